#pragma once

#include "ofdm/pilot_tracker.h"
#include "ofdm/smoother.h"
#include "ofdm/symbol_reader.h"

namespace gr::mimo {

// Turns a frame whose timing and frequency are right into carriers, channel and noise. Each
// antenna is scaled to unit noise, so that a noisy chain counts for less.
class Demodulator {
public:
    explicit Demodulator(const Description& layout);

    // Reads the long training. `thorough` learns the delay profile: see Smoother.
    void estimate_channel(const std::vector<const Sample*>& frame, bool thorough);

    // Writes the data carriers of symbols [first, end), counted from the first header symbol.
    // Without `track`, their phases stay as received, and owe nothing to the channel estimate.
    void demodulate(const std::vector<const Sample*>& frame, size_t first, size_t end, bool track,
                    const std::vector<Sample*>& out);

    // [data carrier][rx][tx]
    const std::vector<Sample>& channel() const { return d_channel; }
    // The noise, and what the estimate's error adds to it.
    double noise_var() const { return d_noise_var; }
    double snr() const { return d_snr; }
    // The median over a few carriers, without the antennas' scaling.
    double condition_number() const;
    // The frequency offset that the pilots still saw, in cycles a sample.
    double residual_frequency() const
    {
        return d_tracker.frequency() / two_pi / d_layout.symbol_len();
    }

    // The gain from all antennas together at `turn`, to one receive antenna.
    Sample steered_gain(int rx, int carrier, size_t turn) const;

private:
    void observe_pilots(const Sample* carriers, size_t symbol, int rx);
    void correct_phases(size_t first, size_t end, const std::vector<Sample*>& out);

    const Description& d_layout;
    SymbolReader d_reader;
    Smoother d_smoother;
    PilotTracker d_tracker;
    std::vector<Sample> d_raw;       // [tx][carrier], and a row of noise
    std::vector<Sample> d_responses; // [rx][tx][carrier]
    std::vector<Sample> d_channel;
    std::vector<float> d_weights;
    std::vector<PilotTracker::Observation> d_pilots;
    std::vector<Sample> d_ramp;
    std::vector<Sample> d_ramp_step;
    double d_noise_var = 1;
    double d_snr = 0;
};

} // namespace gr::mimo
