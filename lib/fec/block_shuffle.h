#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::mimo {

struct Blocks {
    size_t size; // in bits
    size_t count;
    size_t scrambler_start;

    size_t bits() const { return size * count; }
};

// Between coded bits and channel bits: the scrambler, then an interleaver within each block.
class BlockShuffle {
public:
    // Both scramble `coded` in place on the way.
    void to_channel(uint8_t* coded, const Blocks& blocks, uint8_t* bits);
    void to_channel(float* coded, const Blocks& blocks, float* llrs);

    // NaN, infinity and the blocks beyond `n_received` become 0. Sums of the results stay finite.
    void from_channel(const float* llrs, size_t n_received, const Blocks& blocks, float* coded);

private:
    void prepare(size_t size);

    std::vector<uint32_t> d_places;  // where each coded bit goes
    std::vector<uint32_t> d_sources; // where each channel bit comes from
};

} // namespace gr::mimo
