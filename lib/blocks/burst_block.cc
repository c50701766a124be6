#include "blocks/burst_block.h"

#include "check.h"

#include <utility>

namespace gr::mimo {

// Twice the longest frame of the slowest mode.
constexpr long longest_burst = 1 << 25;

Tags BurstBlock::Burst::tags_for(size_t new_length) const
{
    Tags moved = tags;
    for (tag_t& tag : moved) {
        tag.offset = tag.offset * new_length / length;
    }
    return moved;
}

// Leaves that burst's length tag in d_found[0].
size_t BurstBlock::next_burst_start(const Input& input, size_t from)
{
    get_tags_in_window(d_found, 0, from, input.available, keys().packet_len);
    sort_by_offset(d_found);
    return d_found.empty() ? input.available : d_found[0].offset - nitems_read(0);
}

void BurstBlock::open_burst(Input& input)
{
    d_burst = {};
    const pmt::pmt_t& value = d_found[0].value;
    const long length = pmt::is_integer(value)  ? pmt::to_long(value)
                        : pmt::is_uint64(value) ? static_cast<long>(pmt::to_uint64(value))
                                                : 0;
    if (length < 1 || length > longest_burst) {
        ++input.used;
        refuse("packet_len must be a whole number from 1 to ", longest_burst);
    }
    d_expected = length;
    d_burst.framed = true;
}

void BurstBlock::take(Input& input, size_t count, bool in_place)
{
    const size_t size = input_signature()->sizeof_stream_item(0);
    get_tags_in_window(d_found, 0, input.used, input.used + count);
    for (tag_t& tag : d_found) {
        tag.offset += d_burst.length - nitems_read(0) - input.used;
        d_burst.tags.push_back(tag);
    }
    d_burst.data.resize(d_held.size());
    for (size_t port = 0; port < d_held.size(); ++port) {
        const char* items = static_cast<const char*>(input.items[port]) + input.used * size;
        if (!in_place) {
            d_held[port].resize(d_burst.length * size);
            d_held[port].insert(d_held[port].end(), items, items + count * size);
        }
        d_burst.data[port] = in_place ? items : d_held[port].data();
    }
    d_burst.length += count;
    input.used += count;
}

void BurstBlock::finish() { process(std::exchange(d_burst, {})); }

bool BurstBlock::advance(Input& input)
{
    if (input.used == input.available) {
        return false;
    }
    size_t limit = next_burst_start(input, input.used);
    if (limit == input.used) {
        if (d_burst.framed) {
            finish(); // cut short by the next one
            return true;
        }
        open_burst(input);
        limit = next_burst_start(input, input.used + 1);
    }
    const size_t offered = limit - input.used;
    if (!d_burst.framed) {
        if (d_granule == 0) {
            input.used = limit;
            return true;
        }
        d_expected = d_burst.length == 0 && offered > d_granule ? offered - offered % d_granule : d_granule;
    }
    const size_t count = std::min(offered, d_expected - d_burst.length);
    take(input, count, count == d_expected);
    if (d_burst.length == d_expected) {
        finish();
    }
    return true;
}

} // namespace gr::mimo
