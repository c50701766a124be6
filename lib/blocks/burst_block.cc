#include "blocks/burst_block.h"

#include "core/check.h"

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

const tag_t* BurstBlock::next_length_tag(const Input& input, size_t from)
{
    for (size_t i = input.next_tag; i < input.tags.size(); ++i) {
        if (input.tags[i].offset >= from && input.tags[i].key == keys().packet_len) {
            return &input.tags[i];
        }
    }
    return nullptr;
}

void BurstBlock::open_burst(Input& input, const pmt::pmt_t& value)
{
    d_burst = {};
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
    for (; input.next_tag < input.tags.size() &&
           input.tags[input.next_tag].offset < input.used + count;
         ++input.next_tag) {
        const tag_t& tag = input.tags[input.next_tag];
        if (tag.offset >= input.used) {
            d_burst.tags.emplace_back(tag).offset += d_burst.length - input.used;
        }
    }
    d_burst.data.resize(d_held.size());
    for (size_t port = 0; port < d_held.size(); ++port) {
        const size_t size = input_signature()->sizeof_stream_item(port);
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

void BurstBlock::finish()
{
    process(std::exchange(d_burst, {}));
}

bool BurstBlock::advance(Input& input)
{
    if (input.used == input.available) {
        return false;
    }
    const tag_t* start = next_length_tag(input, input.used);
    if (start != nullptr && start->offset == input.used) {
        if (d_burst.framed) {
            finish(); // cut short by the next one
            return true;
        }
        open_burst(input, start->value);
        start = next_length_tag(input, input.used + 1);
    }
    const size_t limit = start != nullptr ? start->offset : input.available;
    const size_t offered = limit - input.used;
    if (!d_burst.framed) {
        if (d_granule == 0) {
            input.used = limit;
            return true;
        }
        d_expected =
            d_burst.length == 0 && offered > d_granule ? offered - offered % d_granule : d_granule;
    }
    const size_t count = std::min(offered, d_expected - d_burst.length);
    take(input, count, count == d_expected);
    if (d_burst.length == d_expected) {
        finish();
    }
    return true;
}

} // namespace gr::mimo
