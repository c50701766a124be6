#pragma once

#include "fec/convolutional_code.h"

#include <cstdint>
#include <string>
#include <vector>

namespace gr::mimo {

// What carries a message: the code rate, and the blocks of channel bits that it must fill.
struct Carriage {
    std::string fec;
    int bits_per_block;
    size_t n_blocks;
    size_t scrambler_start;
};

// Bytes to channel bits and back, for headers and payloads alike: the convolutional code,
// puncturing, repetition to fill the last block, an interleaver within each block, a scrambler.
class BitCode {
public:
    static size_t coded_bits(size_t n_bytes, const std::string& fec);

    void encode(const uint8_t* bytes, size_t n_bytes, const Carriage& carriage, uint8_t* bits);

    // Blocks beyond `n_received` count as erased.
    void decode(const float* llrs, size_t n_received, const Carriage& carriage, uint8_t* bytes,
                size_t n_bytes);

private:
    const std::vector<uint32_t>& interleaver(int size);
    void combine(const float* llrs, size_t n_received, const Carriage& carriage, size_t n_coded);

    Viterbi d_viterbi;
    std::vector<uint32_t> d_interleaver;
    std::vector<uint8_t> d_message_bits;
    std::vector<uint8_t> d_trellis;
    std::vector<uint8_t> d_coded;
    std::vector<float> d_unpunctured;
    std::vector<float> d_soft;
};

} // namespace gr::mimo
