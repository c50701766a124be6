#pragma once

#include "core/types.h"

#include <gnuradio/mimo/channel_config.h>

#include <algorithm>

namespace gr::mimo {

// Steady tones, each with its own phase at each receive antenna.
class Tones {
public:
    explicit Tones(const channel_config& config);

    // One for all tones, or one for each.
    void set_levels(const std::vector<double>& tone_db);
    // The front end adds this offset to all that arrives, so the tones take it off beforehand.
    void set_frequency_offset(double cycles_per_sample);

    bool is_on() const
    {
        return std::any_of(d_tones.begin(), d_tones.end(),
                           [](const Tone& tone) { return tone.amplitude > 0; });
    }

    // To samples [first, first + count) of each antenna.
    void add(const std::vector<Sample*>& antennas, size_t first, size_t count, double signal_power);

private:
    struct Tone {
        double frequency;
        std::vector<Sample> at_antennas;
        double amplitude = 0;
        std::complex<double> step = 1;
        std::complex<double> phase = 1;
    };

    std::vector<Tone> d_tones;
};

} // namespace gr::mimo
