#pragma once

#include "ofdm/clock.h"
#include "ofdm/pilot_tracker.h"

namespace gr::mimo {

// Compares a frame's pilots with what the training led one to expect. That shows how each symbol
// has turned, and whether the channel has moved besides.
class Pilots {
public:
    explicit Pilots(const Description& description);

    // Sets the frame's turns, wander and speed, and its figure for the EVM. It adds to the damage
    // of symbols that a burst of interference has hit.
    void read(Frame& frame, const Slide& slide);

    // The frequency offset that was left, in cycles a sample.
    double residual_frequency() const
    {
        return d_tracker.frequency() / two_pi / d_description.symbol_len();
    }
    // Whether they are further off than the noise at the training explains.
    bool show_trouble() const { return d_trouble; }
    // If so, and the channel is still, their error power. An amplifier distorts data more than it
    // does the training.
    double least_noise() const { return d_least_noise; }

private:
    void gather(const Frame& frame);
    void find_bursts(Frame& frame);
    double drift_by_neighbours() const;
    void settle_drift(Frame& frame, const Slide& slide) const;
    void find_turns(Frame& frame);
    void measure_speed(Frame& frame) const;
    double undamaged_error(const Frame& frame) const;

    const Description& d_description;
    PilotTracker d_tracker;
    std::vector<PilotTracker::Observation> d_observations;
    // Whitened, and without the pilots' own values, as [antenna][pilot]. What is expected repeats
    // with the steering. What was seen becomes its error.
    Planes d_expected;
    Planes d_seen;
    std::vector<Sample> d_plane;
    std::vector<float> d_misfits;
    double d_power = 0;
    double d_drift_by_neighbours = 0;
    bool d_trouble = false;
    double d_least_noise = 0;
};

} // namespace gr::mimo
