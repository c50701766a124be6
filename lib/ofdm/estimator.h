#pragma once

#include "ofdm/frame.h"
#include "ofdm/smoother.h"

namespace gr::mimo {

// The channel and the noise, from a frame's training.
class Estimator {
public:
    explicit Estimator(const Description& description);

    // Scales the frame's antennas, and estimates as if the noise were white. Returns whether it
    // is. `thorough` learns the delay profile: see Smoother.
    bool estimate_in_white_noise(Frame& frame, bool thorough);

    // Then, if it is not: fits the whitener, and estimates again by it. `known` is what the first
    // symbols after the training held, if anything is known of that.
    void estimate_in_coloured_noise(Frame& frame, const Planes& known, bool thorough);

    // An antenna's spare training dimension, which should hold only noise.
    const Sample* spare(int rx) const { return d_raw.at(d_description.n_tx, rx); }
    // The noise without what a drifting phase or a moving channel leaks into that dimension.
    double true_noise() const { return d_true_noise; }

    Smoother& smoother() { return d_smoother; }

private:
    void scale_antennas(Frame& frame);
    void smooth(Frame& frame, double noise, bool thorough);
    void collect_residuals(const Frame& frame, const Planes& known);

    const Description& d_description;
    Smoother d_smoother;
    Smoother::Result d_smoothing{};
    Planes d_raw; // by least squares
    Planes d_smooth;
    Planes d_residuals;
    double d_true_noise = 1;
};

} // namespace gr::mimo
