#include <gnuradio/mimo/frame_synchronizer.h>

#include "blocks/burst_source.h"
#include "blocks/stream_clock.h"
#include "link/synchronizer.h"

#include <utility>

namespace gr::mimo {
namespace {

// Small enough that the samples are still in the cache when they are searched.
constexpr size_t push_limit = 8192;

class frame_synchronizer_impl final : public frame_synchronizer, public BurstSource {
public:
    frame_synchronizer_impl(const link_config& config, const Layout& layout)
        : gr::block("frame_synchronizer", ports(layout.n_rx, sizeof(Sample)),
                    ports(layout.n_rx, sizeof(Sample))),
          d_synchronizer(config), d_fft_len(layout.fft_len), d_lead(layout.cp_len / 2),
          d_antennas(layout.n_rx), d_zeros(push_limit)
    {
        // GNU Radio sizes the buffers before a block by this. With its usual ones, waking up
        // costs more than searching does.
        set_relative_rate(1, 1 << 15);
        await_end_of_input();
    }

    uint64_t overflows() const override { return d_overflows; }
    uint64_t lost_samples() const override { return d_lost_samples; }

private:
    bool has_backlog() const override { return d_backlog; }

    bool advance(Input& input) override
    {
        const std::optional<Synchronizer::Found> frame = d_synchronizer.next();
        for (; d_reported < d_synchronizer.unusable_headers(); ++d_reported) {
            drop("a frame whose header names a mode that this link's shape cannot carry");
        }
        d_backlog = frame.has_value();
        if (frame) {
            emit(*frame);
            return true;
        }

        if (input.used < input.available && input.next_tag_at() == input.used) {
            // A block that stops with its output full is shown the same tags again.
            const Tags tags = input.take_tags();
            const uint64_t item = nitems_read(0) + input.used;
            note_gap(std::exchange(d_last_tagged, item) == item ? 0
                                                                : d_clock.read(tags, d_position));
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
        d_synchronizer.push(d_antennas, count);
        return count > 0;
    }

    void end_input() override
    {
        if (const std::optional<Synchronizer::Found> frame = d_synchronizer.flush()) {
            emit(*frame);
        }
    }

    void note_gap(uint64_t lost)
    {
        d_overflows += lost > 0 ? 1 : 0;
        d_lost_samples += lost;
        d_padding += StreamClock::padding_for(lost);
    }

    void emit(const Synchronizer::Found& frame)
    {
        pmt::pmt_t description = describe(frame.lock.header);
        description = with(description, "frequency_offset",
                           pmt::from_double(frame.lock.frequency * d_fft_len));
        description = with(description, "sample_offset", pmt::from_long(frame.start));
        if (const std::optional<Time> time = d_clock.time_at(frame.start + d_lead)) {
            description = with(description, "rx_time", to_pmt(*time));
        }
        Tags tags;
        set_tag(tags, keys().frame, description);
        d_synchronizer.copy_out(frame, start_burst<Sample>(frame.length, std::move(tags)));
    }

    Synchronizer d_synchronizer;
    int d_fft_len;
    int d_lead; // by which a frame's start precedes its paths
    std::vector<const Sample*> d_antennas;
    std::vector<Sample> d_zeros;
    StreamClock d_clock;
    int64_t d_position = 0;
    uint64_t d_padding = 0;
    std::optional<uint64_t> d_last_tagged;
    std::atomic<uint64_t> d_overflows = 0;
    std::atomic<uint64_t> d_lost_samples = 0;
    uint64_t d_reported = 0;
    bool d_backlog = false;
};

} // namespace

frame_synchronizer::sptr frame_synchronizer::make(const link_config& config)
{
    return gnuradio::make_block_sptr<frame_synchronizer_impl>(config, Layout(config));
}

} // namespace gr::mimo
