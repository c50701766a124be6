#include "blocks/burst_source.h"

#include <cstring>

namespace gr::mimo {

// Room for several frames saves wake-ups, which cost more than most of these blocks' work.
constexpr long buffer_bytes = 1 << 19;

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
        set_min_output_buffer(
            port, buffer_bytes / std::max<long>(output_signature()->sizeof_stream_item(0), 4));
    }
}

void BurstSource::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    // Asking for nothing keeps the scheduler calling after the input has ended.
    std::fill(required.begin(), required.end(), d_handed_out < d_length || has_backlog() ? 0 : 1);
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
    Input input{input_items, static_cast<size_t>(available), 0, {}, 0};
    if (available > 0) {
        get_tags_in_window(input.tags, 0, 0, available);
        sort_by_offset(input.tags);
        for (tag_t& tag : input.tags) {
            tag.offset -= nitems_read(0);
        }
    }
    int produced = 0;
    for (bool more = true; more;) {
        produced += hand_out(output_items, produced, noutput_items - produced);
        try {
            more = d_handed_out == d_length && advance(input);
        } catch (const std::exception& error) {
            d_handed_out = d_length = 0;
            drop(error.what());
        }
    }
    consume_each(static_cast<int>(input.used));
    return produced;
}

} // namespace gr::mimo
