#pragma once

#include "channel/chains.h"
#include "channel/gaussian.h"

#include <gnuradio/mimo/channel_config.h>

namespace gr::mimo {

// What receive chains do to each sample: frequency offsets, phase noise, delay, noise, IQ
// imbalance, DC, gain, conversion, and values that are not numbers. The output does not depend on
// how the input is cut.
class FrontEnd {
public:
    explicit FrontEnd(const channel_config& config);

    void set_frequency_offset(double cycles_per_sample);

    // Works on samples [first, first + count) of each antenna, in place.
    void run(const std::vector<Sample*>& antennas, size_t first, size_t count, double signal_power,
             double noise_var);

private:
    struct Chain {
        Sample gain;
        float signal_gain;
        float noise_gain;
        Sample dc;
        std::vector<Sample> delay_line;
        Gaussian noise;
    };

    Sample convert(Sample value) const;

    std::vector<Chain> d_chains;
    std::vector<Oscillator> d_oscillators; // empty where no chain has an offset
    Gaussian d_faults;
    double d_phase_noise;
    float d_image;
    float d_adc_steps;
    double d_nan_rate;
    std::complex<double> d_phase = 1;
    std::complex<double> d_step = 1;
    uint64_t d_count = 0;
};

} // namespace gr::mimo
