#pragma once

#include "ofdm/frame.h"
#include "ofdm/mode_basis.h"
#include "ofdm/smoother.h"

namespace gr::mimo {

// Follows every path through a frame, from what was sent or is believed to have been.
//
// A response is a sum of the delay profile's modes, and each mode's coefficient has a Kalman filter
// on its value and its slope. So a strong mode is followed quickly, and a weak one lets in little
// noise. The oscillators' phase, which all paths share, moves faster and is followed apart.
class ChannelTracker {
public:
    ChannelTracker(const Description& description, Frame& frame);

    // Goes back to the training.
    void start(const Smoother::Modes& modes);

    // In symbols: how long the channel is as good as still, and how far back the filter's view of
    // it is best.
    size_t stride() const { return d_stride; }
    size_t memory() const { return d_memory; }

    // Moves on to the next `count` symbols, and sets their turns by the pilots.
    void predict(size_t count);
    // Takes what those held, as add_pilots() gives it. `crowding` is how many times its share of
    // the power a precoder puts in one direction.
    void learn(const Planes& sent, double crowding);
    // What that left unexplained.
    const Planes& residuals() const { return d_residuals; }

    const Planes& predicted() const { return d_responses; }
    // For some symbols that are past.
    const Planes& with_hindsight(size_t first, size_t count);
    // The noise, and what the prediction's error adds to it.
    double noise_var() const;

    // Since start(): as in Frame and Figures.
    double speed() const { return std::sqrt(d_slope_energy / (d_value_energy + 1e-30)); }
    double evm() const { return d_pilot_error / (d_pilot_power + 1e-30); }

private:
    // How well a value and its slope are known.
    struct Trend {
        struct Gains {
            double value;
            double slope;
        };
        // `jerk` is the variance of the slope's step in one symbol.
        void advance(double time, double jerk);
        Gains measure(double noise);

        double value_var;
        double cross_var;
        double slope_var;
    };
    struct Mode {
        Trend trend;
        double jerk;
    };
    struct Oscillator {
        void advance(double wander, double jerk);
        void measure(double measured, double noise);

        Trend trend;
        double phase;
        double frequency;
    };
    // A symbol against what it should have been.
    struct Match {
        double phase;
        double power;
    };

    double middle(size_t first, size_t count) const;
    Match match(size_t symbol, const Sample* sent);
    void follow_oscillator(const Match& match, size_t symbol);
    void note_pilots(const Sample* residual);
    void update_modes(double weight, double damage);

    const Description& d_description;
    Frame& d_frame;
    ModeBasis d_basis;
    std::vector<Mode> d_modes;
    Planes d_values; // of the coefficients
    Planes d_slopes;
    Planes d_changes;
    double d_error = 0; // the variance of a response
    double d_time = 0;
    size_t d_first = 0;
    size_t d_end = 0;
    size_t d_stride = 1;
    size_t d_memory = 0;

    Oscillator d_oscillator{};
    double d_wander = 0;
    double d_jerk = 0;

    double d_seen_noise = 0;
    double d_value_energy = 0;
    double d_slope_energy = 0;
    double d_pilot_error = 0;
    double d_pilot_power = 0;

    Planes d_responses;
    Planes d_gradient;
    Planes d_residuals;
    Planes d_pilots;
    std::vector<Sample> d_received;
    std::vector<Sample> d_expected;
    std::vector<Sample> d_weighted;
    std::vector<Sample> d_scratch;
};

} // namespace gr::mimo
