#include "blocks/search_block.h"

#include <utility>

namespace gr::mimo {

// Small enough that the samples are still in the cache when they are searched.
constexpr size_t push_limit = 8192;
// GNU Radio sizes the buffers before a block by its rate. With the usual ones, waking up costs more
// than searching does.
constexpr uint64_t large_buffer = 1 << 15;

SearchBlock::SearchBlock() : d_antennas(input_signature()->max_streams()), d_zeros(push_limit)
{
    set_relative_rate(1, large_buffer);
    await_end_of_input();
}

// The scheduler would not call a block without outputs until it had that many samples. By now the
// buffers are made.
bool SearchBlock::start()
{
    set_relative_rate(1, output_signature()->max_streams() > 0 ? large_buffer : 1);
    return BurstSource::start();
}

bool SearchBlock::stop()
{
    set_relative_rate(1, large_buffer);
    return BurstSource::stop();
}

pmt::pmt_t SearchBlock::with_time(const pmt::pmt_t& description, int64_t position) const
{
    const std::optional<Time> time = d_clock.time_at(position);
    return time ? with(description, "rx_time", to_pmt(*time)) : description;
}

void SearchBlock::note_gap(uint64_t lost)
{
    d_gaps += lost > 0 ? 1 : 0;
    d_lost_samples += lost;
    d_padding += StreamClock::padding_for(lost);
}

bool SearchBlock::advance(Input& input)
{
    d_backlog = take_frame();
    if (d_backlog) {
        return true;
    }
    if (input.used < input.available && input.next_tag_at() == input.used) {
        // A block that stops with its output full is shown the same tags again.
        const Tags tags = input.take_tags();
        const uint64_t item = nitems_read(0) + input.used;
        note_gap(std::exchange(d_last_tagged, item) == item ? 0 : d_clock.read(tags, d_position));
    }
    const size_t gap = std::min<size_t>(d_padding, push_limit);
    const size_t count = gap > 0 ? gap : std::min(input.next_tag_at() - input.used, push_limit);
    for (size_t rx = 0; rx < d_antennas.size(); ++rx) {
        d_antennas[rx] =
            gap > 0 ? d_zeros.data() : static_cast<const Sample*>(input.items[rx]) + input.used;
    }
    d_padding -= gap;
    input.used += count - gap;
    d_position += static_cast<int64_t>(count);
    push(d_antennas, count);
    return count > 0;
}

} // namespace gr::mimo
