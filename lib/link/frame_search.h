#pragma once

#include "link/layout.h"

#include <optional>

namespace gr::mimo {

// Looks for the short training, one period of samples at a time. The work is the same for noise,
// tones and frames, and nothing is carried further than the training is long.
class FrameSearch {
public:
    // A peak is reported this many periods after the short training ends.
    static constexpr int delay = Layout::periods_per_half + 1;
    // How many periods must precede the next one in memory.
    static constexpr int lookback = 2 * delay + 2 * Layout::periods_per_half - 1;

    struct Peak {
        float strength;   // near 1 for a clean frame, near 0 for anything else
        double frequency; // in cycles a sample, up to a multiple of 1 / period
    };

    explicit FrameSearch(const Layout& layout);

    bool needs_samples() const { return d_next == d_end; }
    // Takes as many as it likes of each antenna's next `n_periods`.
    void measure(const std::vector<const Sample*>& antennas, int64_t n_periods);

    // Moves on by one period.
    std::optional<Peak> advance()
    {
        const int at = d_next++;
        return d_power[at + delay] > d_least_power ? peak_at(at + delay) : std::nullopt;
    }

private:
    std::optional<Peak> peak_at(int at) const;

    int d_period;
    float d_least_power;
    // From 2 * delay periods before the first that was measured.
    std::vector<float> d_power;
    std::vector<Sample> d_turn;
    int d_next = 0;
    int d_end = 0;
};

} // namespace gr::mimo
