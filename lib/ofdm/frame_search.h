#pragma once

#include "ofdm/layout.h"

#include <array>
#include <optional>

namespace gr::mimo {

// Looks for the short training, one period of samples at a time. The work is the same for noise,
// tones and frames, and nothing is carried further than the training is long.
class FrameSearch {
public:
    // A peak is reported this many periods after the short training ends.
    static constexpr int delay = Layout::periods_per_half + 1;

    struct Peak {
        float strength;   // near 1 for a clean frame, near 0 for anything else
        double frequency; // in cycles a sample, up to a multiple of 1 / period
    };

    explicit FrameSearch(const Layout& layout);

    // Takes each antenna's next period. The one before it must precede it in memory.
    std::optional<Peak> advance(const std::vector<const Sample*>& antennas);

private:
    static constexpr size_t memory = 16;

    // One period against the one before, both without their means.
    struct Antenna {
        std::array<Sample, memory> correlation{};
        std::array<float, memory> energy{};
        std::array<Sample, memory> likeness{}; // over the last half of a short training
        Sample last_sum;
        float last_energy = 0;
    };

    void measure(Antenna& antenna, const Sample* samples) const;
    size_t slot(size_t age) const { return (d_count - age) % memory; }

    int d_period;
    float d_threshold;
    std::vector<Antenna> d_antennas;
    std::array<float, memory> d_power{};
    std::array<Sample, memory> d_turn{};
    size_t d_count = 0;
};

} // namespace gr::mimo
