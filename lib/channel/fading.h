#pragma once

#include "channel/jakes.h"

#include <gnuradio/mimo/channel_config.h>

namespace gr::mimo {

// A sequence of impulse responses: random paths with a profile, or given taps in turn.
class Fading {
public:
    static constexpr int max_antennas = 64;
    static constexpr int max_taps = 4096;

    explicit Fading(const channel_config& config, uint32_t random_stream = 0);

    void set_doppler(double cycles_per_sample);
    // With Doppler, how many samples change() moves on by; 0 without.
    uint64_t doppler_hold() const { return d_hold; }

    void change();

    // The samples by which every path is late, to leave room for interpolation before it.
    int latency() const { return d_spread.empty() ? 0 : sinc_taps / 2 - 1; }

    // Only the delays that carry power, in rising order, and their gains as [delay][rx][tx].
    const std::vector<int>& delays() const { return d_delays; }
    const std::vector<Sample>& gains() const { return d_gains; }

private:
    static constexpr int sinc_taps = 16;

    // What a path between samples gives to one of d_delays.
    struct Share {
        size_t path;
        size_t tap;
        float weight;
    };

    void adopt_profile(const std::vector<double>& profile);
    void place_paths(const channel_config& config);
    void adopt_taps(const channel_config& config);

    void draw(std::vector<Sample>& gains);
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
    std::vector<Share> d_spread;
    std::vector<Sample> d_path_gains;
};

// The mean power of given taps at each delay, from one antenna to another.
std::vector<double> mean_tap_powers(const channel_config& config);
// The same over all delays. It is 1 for random paths.
double mean_path_power(const channel_config& config);

} // namespace gr::mimo
