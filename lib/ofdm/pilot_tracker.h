#pragma once

#include "ofdm/description.h"

namespace gr::mimo {

// Follows the common phase and the sample clock's drift through a frame. Four pilots are too noisy
// to trust one symbol at a time, so the whole frame is smoothed at once.
class PilotTracker {
public:
    explicit PilotTracker(const Description& description) : d_description(description) {}

    // For each symbol and pilot, what was received times the conjugate of what was expected, and
    // the power expected, both summed over antennas with unit noise.
    struct Observation {
        Sample correlation;
        float power;
    };
    void track(const std::vector<Observation>& observations);

    // A carrier at frequency k has turned by phase(symbol) + k * drift() * time_of(symbol).
    double phase(size_t symbol) const { return d_steps[symbol].phase; }
    double drift() const { return d_drift; }
    // The frequency offset that is left, in radians a symbol.
    double frequency() const { return d_frequency; }
    // The variance of the phase's random step in one symbol.
    double wander() const { return d_wander; }

private:
    struct Step {
        double measured;
        double precision;
        double phase;
        // The filter's state before this measurement, which the backward pass needs.
        double innovation;
        double inverse_spread;
        double phase_var;
        double cross_var;
    };

    void fit_drift(const std::vector<Observation>& observations);
    Sample undrifted(const Observation& observation, size_t symbol, int pilot) const;
    double filter(double wander);
    void smooth_backwards();

    const Description& d_description;
    std::vector<Step> d_steps;
    double d_drift = 0;
    double d_wander = 0;
    double d_frequency = 0;
    double d_frequency_var = 0;
};

} // namespace gr::mimo
