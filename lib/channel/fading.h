#pragma once

#include "channel/gaussian.h"

#include <gnuradio/mimo/channel_config.h>

namespace gr::mimo {

// A sequence of impulse responses: Rayleigh paths with a profile, or given taps in turn.
class Fading {
public:
    static constexpr int max_antennas = 64;
    static constexpr int max_taps = 4096;

    explicit Fading(const channel_config& config);

    void change();

    // Only the delays that carry power, in rising order, and their gains as [delay][rx][tx].
    const std::vector<int>& delays() const { return d_delays; }
    const std::vector<Sample>& gains() const { return d_gains; }

private:
    void adopt_profile(const std::vector<double>& profile);
    void adopt_taps(const channel_config& config);

    size_t d_n_paths;
    Gaussian d_gaussian;
    std::vector<int> d_delays;
    std::vector<float> d_amplitudes;
    std::vector<Sample> d_given;
    size_t d_next_given = 0;
    std::vector<Sample> d_gains;
};

} // namespace gr::mimo
