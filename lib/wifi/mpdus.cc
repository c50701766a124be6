#include "wifi/mpdus.h"

#include "fec/crc32.h"
#include "wifi/signal.h"

namespace gr::mimo::wifi {
namespace {

// Delimiters within bad MPDUs are tried until they have cost so many times the aggregate's length.
constexpr size_t most_rereadings = 8;

size_t padded(size_t size)
{
    return (size + delimiter_len - 1) / delimiter_len * delimiter_len;
}

unsigned word_of(const uint8_t* delimiter)
{
    return delimiter[0] + 256U * delimiter[1];
}

} // namespace

void append_fcs(Bytes& mpdu)
{
    const uint32_t fcs = crc32(mpdu.data(), mpdu.size());
    for (size_t i = 0; i < fcs_len; ++i) {
        mpdu.push_back(static_cast<uint8_t>(fcs >> (8 * i)));
    }
}

bool has_right_fcs(const uint8_t* mpdu, size_t size)
{
    constexpr uint32_t residue = 0x2144DF1C;
    return size >= shortest_mpdu && crc32(mpdu, size) == residue;
}

size_t length_with_subframe(size_t aggregate_len, size_t mpdu_len)
{
    return padded(aggregate_len) + delimiter_len + mpdu_len;
}

void append_subframe(Bytes& aggregate, const Bytes& mpdu)
{
    const size_t word = mpdu.size() << 4U;
    aggregate.resize(padded(aggregate.size()));
    for (const uint64_t byte : {word, word >> 8U, crc8(word, 16), uint64_t{delimiter_signature}}) {
        aggregate.push_back(static_cast<uint8_t>(byte));
    }
    aggregate.insert(aggregate.end(), mpdu.begin(), mpdu.end());
}

bool is_delimiter(const uint8_t* bytes)
{
    return bytes[3] == delimiter_signature && bytes[2] == crc8(word_of(bytes), 16);
}

// Only a right FCS confirms a length. So a delimiter that passes by chance hides nothing.
Contents split_aggregate(const uint8_t* psdu, size_t size, bool is_vht)
{
    Contents contents;
    size_t budget = most_rereadings * size;
    size_t counted = 0; // the bytes that belong to an MPDU or a stretch which is already counted
    bool is_lost = false;
    for (size_t at = 0; at + delimiter_len <= size;) {
        const uint8_t* delimiter = psdu + at;
        const bool is_new = at >= counted;
        at += delimiter_len;
        const unsigned word = word_of(delimiter);
        const size_t length = word >> 4U | (is_vht ? (word & 12U) << 10U : 0);
        if (!is_delimiter(delimiter) || length > size - at) {
            contents.n_bad += is_new && !is_lost ? 1 : 0;
            is_lost = is_lost || is_new;
            continue;
        }
        is_lost = false;
        if (length == 0 || (!is_new && length > budget)) {
            continue;
        }
        budget -= is_new ? 0 : length;
        if (has_right_fcs(psdu + at, length)) {
            contents.good.push_back({at, length});
            counted = at += padded(length);
        } else if (is_new) {
            ++contents.n_bad;
            counted = at + padded(length);
        }
    }
    return contents;
}

} // namespace gr::mimo::wifi
