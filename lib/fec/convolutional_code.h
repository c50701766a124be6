// The terminated rate-1/2 code that gr-fec calls [109, 79]. Its encoder took two fifths of the
// transmitter's time, and its decoder a quarter of the receiver's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::mimo {

constexpr int constraint_length = 7;
constexpr int tail_bits = constraint_length - 1;
constexpr unsigned generators[2] = {0133, 0171};

// Two coded bits for each step. `bits` starts with the six that came before the first step's.
void convolve(const uint8_t* bits, size_t n_steps, uint8_t* coded);

// Both take two LLRs for each bit of the message and of the tail. NaN and infinity count as 0.
class TrellisDecoder {
public:
    // Viterbi's algorithm.
    void decode(const float* llrs, size_t n_bytes, uint8_t* bytes);
    // Max-log BCJR, which adds to each LLR what the others say of its bit.
    void believe(float* llrs, size_t n_bytes);

private:
    std::vector<uint64_t> d_choices;
    std::vector<int16_t> d_checkpoints;
};

} // namespace gr::mimo
