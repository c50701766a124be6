#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::mimo {

constexpr int constraint_length = 7;
constexpr unsigned generators[2] = {0133, 0171};

// Decodes the terminated rate-1/2 code.
class Viterbi {
public:
    // Takes two LLRs for each bit of the message and of the tail. NaN counts as 0.
    void decode(const float* llrs, size_t n_bytes, uint8_t* bytes);

private:
    std::vector<uint64_t> d_choices;
};

} // namespace gr::mimo
