#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace gr::mimo::wifi {

// The sequence of x^7 + x^4 + 1, in bytes whose lowest bit comes first. These too repeat after 127,
// so each seed is a phase: a place among them. A seed has the register's x7 as its highest bit.
class Scrambler {
public:
    static constexpr size_t period = 127;

    static const Scrambler& get()
    {
        static const Scrambler only;
        return only;
    }

    // From the seed of all ones, which also gives the pilots their signs.
    bool bit(size_t index) const { return (d_bytes[index / 8 % period] >> index % 8 & 1U) != 0; }

    int seed_at(size_t phase) const { return d_seeds[phase]; }
    size_t phase_of_seed(int seed) const
    {
        return std::find(d_seeds.begin(), d_seeds.end(), seed) - d_seeds.begin();
    }
    // By the byte's first seven bits. Seven zeros never come, and give `period`.
    size_t phase_of_byte(unsigned byte) const { return d_phases[byte & 127U]; }

    void apply(size_t phase, const uint8_t* in, size_t count, uint8_t* out) const
    {
        for (size_t first = 0; first < count; first += period) {
            for (size_t i = 0; i < std::min(period, count - first); ++i) {
                out[first + i] = in[first + i] ^ d_bytes[phase + i];
            }
        }
    }

private:
    Scrambler()
    {
        unsigned state = 127;
        d_phases[0] = period;
        for (size_t phase = 0; phase < period; ++phase) {
            d_seeds[phase] = state;
            for (unsigned place = 0; place < 8; ++place) {
                const unsigned next = (state >> 6U ^ state >> 3U) & 1U;
                state = (state << 1U | next) & 127U;
                d_bytes[phase] |= next << place;
            }
            d_bytes[phase + period] = d_bytes[phase];
            d_phases[d_bytes[phase] & 127U] = phase;
        }
    }

    std::array<uint8_t, 2 * period> d_bytes{};
    std::array<uint8_t, period> d_seeds{};
    std::array<uint8_t, period + 1> d_phases{};
};

} // namespace gr::mimo::wifi
