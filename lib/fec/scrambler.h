#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::mimo {

constexpr size_t scrambler_period = 32767;

// Two periods of s[n] = s[n - 14] xor s[n - 15], so that one can be read from any start. The 15
// bits before s[0] are 0x4A80, with s[-1] in the lowest.
inline const uint8_t* scrambler_bits()
{
    static const std::vector<uint8_t> bits = [] {
        std::vector<uint8_t> sequence(2 * scrambler_period);
        unsigned state = 0x4A80;
        for (uint8_t& bit : sequence) {
            bit = ((state >> 13U) ^ (state >> 14U)) & 1U;
            state = (state << 1U) | bit;
        }
        return sequence;
    }();
    return bits.data();
}

// A QPSK sequence that every known signal draws on.
inline std::complex<float> known_point(size_t index)
{
    const uint8_t* bits = scrambler_bits() + 2 * index % scrambler_period;
    const auto axis = [](uint8_t bit) { return static_cast<float>(2 * bit - 1) * 0.70710678F; };
    return {axis(bits[0]), axis(bits[1])};
}

} // namespace gr::mimo
