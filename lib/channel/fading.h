#pragma once

#include "channel/jakes.h"

#include <gnuradio/mimo/channel_config.h>

namespace gr::mimo {

// A sequence of impulse responses: random paths with a profile, or given taps in turn.
class Fading {
public:
    static constexpr int max_antennas = 64;
    static constexpr int max_taps = 4096;

    explicit Fading(const channel_config& config);

    void set_doppler(double cycles_per_sample);
    // With Doppler, how many samples change() moves on by; 0 without.
    uint64_t doppler_hold() const { return d_hold; }

    void change();

    // Only the delays that carry power, in rising order, and their gains as [delay][rx][tx].
    const std::vector<int>& delays() const { return d_delays; }
    const std::vector<Sample>& gains() const { return d_gains; }

private:
    void adopt_profile(const std::vector<double>& profile);
    void adopt_taps(const channel_config& config);

    void mix(Sample* gains);

    int d_n_tx;
    size_t d_n_paths;
    double d_k_factor;
    std::vector<Sample> d_tx_mixing;
    std::vector<Sample> d_rx_mixing;
    std::vector<Sample> d_unmixed;
    uint64_t d_hold = 0;
    std::vector<JakesPath> d_moving;
    Gaussian d_gaussian;
    std::vector<int> d_delays;
    std::vector<float> d_amplitudes;
    std::vector<Sample> d_given;
    size_t d_next_given = 0;
    std::vector<Sample> d_gains;
};

} // namespace gr::mimo
