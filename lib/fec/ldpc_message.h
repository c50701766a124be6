// A message of any length in LDPC codewords, by the shortening, puncturing and repetition of
// IEEE 802.11n. Bits travel one in a byte.
#pragma once

#include "fec/ldpc_code.h"

namespace gr::mimo {

// How a message is spread over codewords that fill whole blocks of channel bits.
class LdpcFit {
public:
    // For Wi-Fi, a block is an OFDM symbol's coded bits, or two symbols' with STBC.
    LdpcFit(size_t n_message_bits, Rate rate, size_t bits_per_block);

    // A codeword goes out as its message bits and its first parity bits, over again until `sent`.
    struct Word {
        int message;
        int parity;
        size_t sent;
    };
    Word word(size_t index) const;

    const LdpcCode& code() const { return *d_code; }
    size_t n_words() const { return d_n_words; }
    size_t n_blocks() const { return d_n_blocks; }

    void encode(const uint8_t* message, uint8_t* coded) const;

private:
    const LdpcCode* d_code;
    size_t d_n_words;
    size_t d_n_blocks;
    size_t d_shortened;
    size_t d_punctured;
    size_t d_repeated;
};

// It remembers which of a message's codewords are right.
class LdpcMessageDecoder {
public:
    // With `again`, these are new LLRs for the same message, and right codewords are left alone.
    void decode(const LdpcFit& fit, const float* llrs, bool again, uint8_t* message);

    // Says that the message is wrong. If every codeword seemed right, none is trusted any more.
    void reject();

    // Turns the LLRs that decode() last took into a-posteriori ones.
    void believe(const LdpcFit& fit, float* llrs) const;

private:
    std::vector<uint8_t> d_is_right;
    std::vector<uint8_t> d_words;
    std::vector<int16_t> d_extrinsic;
};

} // namespace gr::mimo
