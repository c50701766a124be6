#pragma once

#include "fec/block_shuffle.h"
#include "fec/convolutional_code.h"
#include "fec/ldpc_message.h"

namespace gr::mimo {

// What carries a message: the code, and the blocks of channel bits that it must fill.
struct Carriage {
    Code code;
    Rate rate;
    Blocks blocks;
};

// Bytes to channel bits and back, for headers and payloads alike: a code, puncturing or repetition
// to fill the blocks, a scrambler, and an interleaver within each block.
class BitCode {
public:
    static size_t blocks_for(size_t n_bytes, Code code, Rate rate, size_t bits_per_block);

    void encode(const uint8_t* bytes, size_t n_bytes, const Carriage& carriage, uint8_t* bits);

    // Blocks beyond `n_received` count as erased. With `again`, these are new LLRs for the last
    // message, and LDPC codewords that are right are left alone.
    void decode(const float* llrs, size_t n_received, const Carriage& carriage, uint8_t* bytes,
                size_t n_bytes, bool again = false);
    // Says that the bytes from decode() are wrong.
    void reject() { d_ldpc.reject(); }
    // The a-posteriori LLR of each channel bit, after decode() with the same carriage and length.
    void believe(const Carriage& carriage, size_t n_bytes, float* posterior);

private:
    float* depuncture(float* soft, Rate rate, size_t n_bytes);

    BlockShuffle d_shuffle;
    TrellisDecoder d_trellis_decoder;
    LdpcMessageDecoder d_ldpc;
    std::vector<uint8_t> d_message_bits;
    std::vector<uint8_t> d_trellis;
    std::vector<uint8_t> d_coded;
    std::vector<float> d_soft;
    std::vector<float> d_unpunctured;
    std::vector<float> d_beliefs;
};

} // namespace gr::mimo
