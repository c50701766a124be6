// MPDUs with their FCS, alone or in an A-MPDU.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::mimo::wifi {

using Bytes = std::vector<uint8_t>;

constexpr size_t fcs_len = 4;
// Four zeros are the FCS of nothing, and what a decoder can make of silence.
constexpr size_t shortest_mpdu = fcs_len + 1;
constexpr size_t delimiter_len = 4;
constexpr uint8_t delimiter_signature = 0x4E;
constexpr size_t longest_ht_subframe = 4095;

void append_fcs(Bytes& mpdu);
bool has_right_fcs(const uint8_t* mpdu, size_t size);

// Adds an MPDU of up to `longest_ht_subframe` bytes to an A-MPDU.
void append_subframe(Bytes& aggregate, const Bytes& mpdu);
size_t length_with_subframe(size_t aggregate_len, size_t mpdu_len);

struct Contents {
    struct Span {
        size_t first;
        size_t size;
    };
    std::vector<Span> good; // the MPDUs whose FCS holds
    int n_bad = 0;          // a stretch that lost its delimiters counts as one
};

bool is_delimiter(const uint8_t* bytes);
// VHT's delimiters have two more bits of length.
Contents split_aggregate(const uint8_t* psdu, size_t size, bool is_vht);

} // namespace gr::mimo::wifi
