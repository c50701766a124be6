#include "channel/tones.h"

#include "channel/gaussian.h"
#include "core/check.h"

namespace gr::mimo {

Tones::Tones(const channel_config& config)
{
    in_range<size_t>("the length of tone_frequency", config.tone_frequency.size(), 1, 1024);
    Gaussian random(config.seed, 102);
    for (const double frequency : config.tone_frequency) {
        Tone tone{in_range("tone_frequency (cycles a sample)", frequency, -0.5, 0.5), {}};
        for (int rx = 0; rx < config.n_rx; ++rx) {
            tone.at_antennas.push_back(phasor(two_pi * random.uniform()));
        }
        d_tones.push_back(tone);
    }
    set_levels(config.tone_db);
    set_frequency_offset(config.frequency_offset);
}

void Tones::set_levels(const std::vector<double>& tone_db)
{
    if (tone_db.size() != 1 && tone_db.size() != d_tones.size()) {
        refuse("tone_db has ", tone_db.size(), " values and tone_frequency has ", d_tones.size(),
               ": use one level for all tones, or one for each frequency");
    }
    for (const double level : tone_db) {
        in_range("tone_db", level, -std::numeric_limits<double>::infinity(), 200.0);
    }
    for (size_t i = 0; i < d_tones.size(); ++i) {
        d_tones[i].amplitude = std::pow(10, tone_db[i % tone_db.size()] / 20);
    }
}

void Tones::set_frequency_offset(double cycles_per_sample)
{
    for (Tone& tone : d_tones) {
        tone.step = std::polar(1.0, two_pi * (tone.frequency - cycles_per_sample));
    }
}

void Tones::add(const std::vector<Sample*>& antennas, size_t first, size_t count,
                double signal_power)
{
    for (Tone& tone : d_tones) {
        if (tone.amplitude == 0) {
            continue;
        }
        const double amplitude = tone.amplitude * std::sqrt(signal_power);
        for (size_t i = first; i < first + count; ++i, tone.phase *= tone.step) {
            const Sample value(tone.phase * amplitude);
            for (size_t rx = 0; rx < antennas.size(); ++rx) {
                antennas[rx][i] += value * tone.at_antennas[rx];
            }
        }
    }
}

} // namespace gr::mimo
