#pragma once

#include "link/layout.h"
#include "ofdm/tones.h"

#include <array>

namespace gr::mimo {

// Looks for the short training, one period of samples at a time. It looks past tones: weak ones
// cancel in its metric, and strong ones are notched out.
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

    static constexpr int most_scores = 512;
    // For each period, from 2 * delay before the first that was measured.
    struct Scores {
        std::array<float, most_scores> power;
        std::array<Sample, most_scores> turn;
        std::array<float, most_scores> steadiness;
    };

    explicit FrameSearch(const Layout& layout);

    bool needs_samples() const { return d_next == d_end; }
    // Takes as many as it likes of each antenna's next `n_periods`.
    void measure(std::vector<const Sample*> antennas, int64_t n_periods);

    // Moves on by one period.
    std::optional<Peak> advance();

    // Null unless there are strong tones just now.
    ToneCanceller* canceller() { return d_notch.n_tones() > 0 ? &d_canceller : nullptr; }

private:
    void look_for_tones(const std::vector<const Sample*>& antennas);
    std::optional<Peak> peak_at(int at) const;

    int d_period;
    int d_n_rx;
    ToneCanceller d_canceller;
    Notch d_notch;
    Planes d_copy;
    // In periods since the first.
    int64_t d_now = 0;
    int64_t d_last_look = 0;
    int64_t d_next_look;
    float d_least_power = 0;
    Scores d_scores{};
    int d_next = 0;
    int d_end = 0;
};

} // namespace gr::mimo
