#include "blocks/burst_source.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <cstring>

namespace gr::mimo {

// Room for several frames saves wake-ups, which cost more than most of these blocks' work.
constexpr long buffer_bytes = 1 << 19;

static long roomy_items(const io_signature& outputs)
{
    return buffer_bytes / std::max<long>(outputs.sizeof_stream_item(0), 4);
}

Tags BurstSource::Input::take_tags()
{
    Tags taken;
    for (const uint64_t offset = tags[next_tag].offset;
         next_tag < tags.size() && tags[next_tag].offset == offset; ++next_tag) {
        taken.emplace_back(tags[next_tag]).offset = 0;
    }
    return taken;
}

BurstSource::BurstSource(bool roomy)
{
    set_tag_propagation_policy(TPP_DONT);
    d_rows.resize(output_signature()->max_streams());
    // Port by port: the call for all ports logs a line.
    for (int port = 0; roomy && port < output_signature()->max_streams(); ++port) {
        set_min_output_buffer(port, roomy_items(*output_signature()));
    }
}

// The scheduler ends a block whose input is empty and done without calling it. So one that awaits
// the end uses each item as it comes, but leaves the last of them in the buffer.
size_t BurstSource::held_items() const
{
    return d_awaits_end && d_items_used == detail()->nitems_read(0) + 1 ? 1 : 0;
}

bool BurstSource::has_ended(size_t used) const
{
    for (int port = 0; port < detail()->ninputs(); ++port) {
        const buffer_reader_sptr reader = detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && static_cast<size_t>(reader->items_available()) == used) {
            return true;
        }
    }
    return false;
}

bool BurstSource::start()
{
    // The buffers are empty, so the rest of a burst that a stop cut short has no beginning.
    d_handed_out = d_length = 0;
    // GNU Radio has noted each buffer's size as its upper limit, and at the next start would fall
    // back to the default size, with a warning. A user's own limit never gives so large a buffer.
    for (int port = 0; port < output_signature()->max_streams(); ++port) {
        if (max_output_buffer(port) >= roomy_items(*output_signature())) {
            set_max_output_buffer(port, -1);
        }
    }
    return true;
}

void BurstSource::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    // Asking for nothing keeps the scheduler calling after the input has ended.
    const bool busy = d_handed_out < d_length || has_backlog();
    const bool holds = held_items() > 0 && !has_ended(1);
    std::fill(required.begin(), required.end(), busy ? 0 : holds ? 2 : 1);
}

void BurstSource::prepare_burst(size_t length, Tags tags, bool framed)
{
    for (size_t port = 0; port < d_rows.size(); ++port) {
        d_rows[port].resize(
            std::max(d_rows[port].size(), length * output_signature()->sizeof_stream_item(port)));
    }
    d_tags = std::move(tags);
    if (framed) {
        set_tag(d_tags, keys().packet_len, pmt::from_long(static_cast<long>(length)));
    }
    d_length = length;
    d_handed_out = 0;
}

int BurstSource::hand_out(gr_vector_void_star& output_items, int produced, int space)
{
    const size_t count = std::min<size_t>(d_length - d_handed_out, space);
    for (size_t port = 0; port < d_rows.size() && count > 0; ++port) {
        const size_t size = output_signature()->sizeof_stream_item(port);
        std::memcpy(static_cast<char*>(output_items[port]) + produced * size,
                    d_rows[port].data() + d_handed_out * size, count * size);
        for (const tag_t& tag : d_tags) {
            const bool due = tag.offset >= d_handed_out && tag.offset < d_handed_out + count;
            if (due && (port == 0 || tag.key == keys().packet_len)) {
                add_item_tag(port, nitems_written(port) + produced + tag.offset - d_handed_out,
                             tag.key, tag.value);
            }
        }
    }
    d_handed_out += count;
    return static_cast<int>(count);
}

int BurstSource::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    const int available =
        ninput_items.empty() ? 0 : *std::min_element(ninput_items.begin(), ninput_items.end());
    Input input{input_items, static_cast<size_t>(available), held_items(), {}, 0};
    if (input.used < input.available) {
        get_tags_in_window(input.tags, 0, input.used, available);
        sort_by_offset(input.tags);
        for (tag_t& tag : input.tags) {
            tag.offset -= nitems_read(0);
        }
    }
    bool awaits_end = d_awaits_end;
    int produced = 0;
    for (bool more = true; more;) {
        produced += hand_out(output_items, produced, noutput_items - produced);
        try {
            more = d_handed_out == d_length && advance(input);
            if (!more && awaits_end && d_handed_out == d_length && has_ended(input.used)) {
                awaits_end = false;
                more = true;
                end_input();
            }
        } catch (const std::exception& error) {
            d_handed_out = d_length = 0;
            drop(error.what());
        }
    }
    d_items_used = d_awaits_end ? nitems_read(0) + input.used : 0;
    consume_each(static_cast<int>(input.used) - (awaits_end && input.used > 0 ? 1 : 0));
    return produced;
}

} // namespace gr::mimo
