// The twelve quasi-cyclic LDPC codes of IEEE 802.11n.
#pragma once

#include "fec/coding.h"

#include <cstdint>
#include <vector>

namespace gr::mimo {

// It holds no state, so threads may share it. Bits travel one in a byte, the message first.
class LdpcCode {
public:
    static constexpr int n_columns = 24;
    static constexpr int max_z = 81;
    static constexpr int max_n = n_columns * max_z;
    static constexpr int max_blocks = 88;

    // A z by z block of the parity-check matrix: check i takes bit (i + shift) mod z of its column.
    struct Block {
        int column;
        int shift;
        int turn; // the shift, less that of the block before it in its column
    };
    using Layer = std::vector<Block>;

    // Throws unless n is 648, 1296 or 1944 and there is a rate.
    static const LdpcCode& get(int n, Rate rate);
    static int parity_columns(Rate rate);

    int n() const { return n_columns * d_z; }
    int k() const { return n() - static_cast<int>(d_layers.size()) * d_z; }
    int z() const { return d_z; }
    const std::vector<Layer>& layers() const { return d_layers; }
    int last_shift(int column) const { return d_last_shifts[column]; }

    // Fills in the parity of a word whose first k bits are set.
    void encode(uint8_t* word) const;

    // Writes the n likeliest bits, and what the checks add to each bit's LLR in steps of
    // 1 / steps_per_nat. Returns whether they form a codeword with no message bit left unknown.
    // The message's last `shortened` bits are zeros, whatever their LLRs say, and `punctured` says
    // how many parity bits were not sent. NaN and infinity count as 0.
    bool decode(const float* llrs, uint8_t* word, int16_t* extrinsic, int shortened = 0,
                int punctured = 0) const;
    static constexpr float steps_per_nat = 4;

private:
    LdpcCode(int z, Rate rate, const int8_t* shifts);

    int d_z;
    std::vector<Layer> d_layers;
    int d_last_shifts[n_columns] = {};
};

} // namespace gr::mimo
