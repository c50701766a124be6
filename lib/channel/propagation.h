#pragma once

#include "channel/fading.h"

namespace gr::mimo {

// Multipath, frequency offset and noise. The output does not depend on how the input is divided.
class Propagation {
public:
    explicit Propagation(const channel_config& config);

    Fading& fading() { return d_fading; }
    void set_frequency_offset(double cycles_per_sample);

    // Takes samples [first, first + count) of each antenna, through the channel as it stands.
    void run(const std::vector<const Sample*>& in, size_t first, size_t count, double noise_var,
             const std::vector<Sample*>& out);

private:
    Fading d_fading;
    size_t d_memory;
    std::vector<std::vector<Sample>> d_lines; // for each transmit antenna, its past and its input
    std::vector<Gaussian> d_noise;
    std::complex<double> d_phase = 1;
    std::complex<double> d_step = 1;
};

} // namespace gr::mimo
