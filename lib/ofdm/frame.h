#pragma once

#include "ofdm/description.h"
#include "ofdm/whitener.h"

namespace gr::mimo {

// A frame's samples on each antenna, with timing and frequency put right.
struct Samples {
    std::vector<const Sample*> antennas;
    size_t length;
};

// What a user is told of a frame.
struct Figures {
    double snr = 0;
    double condition_number = 1;
    double doppler = 0;      // the largest shift, in cycles a sample
    double interference = 1; // all that is not signal, over the white noise in it
    double evm = 0;          // the pilots' error power over their own
};

// What the receiver's steps pass to each other. A plane is [antenna][used carrier], and a symbol
// counts from the end of the training.
struct Frame {
    Planes training; // a plane for each symbol
    Planes symbols;
    // Each receive antenna has been scaled by this, so that a noisy chain counts for less. A dead
    // one has 0.
    std::vector<float> gains;
    // What the oscillators and the sample clocks have done since the training: subcarrier k of a
    // symbol has turned by its phase, and by k * drift * time_of(symbol).
    std::vector<double> phases;
    double drift = 0;
    // For each symbol, the noise that its missing or blanked samples add.
    std::vector<float> damage;

    Planes responses; // at the training: a plane for each transmit antenna
    Whitener whitener;
    double noise = 1;          // after whitening
    double response_error = 0; // the variance of each response, likewise
    // The RMS change of a response from one symbol to the next, as a share of it. 0 is still.
    double speed = 0;
    // The variance of the common phase's step from one symbol to the next.
    double wander = 0;

    Figures figures;
};

// A symbol's plane, without its turn.
void turn_back(const Description& description, const Frame& frame, size_t symbol, Sample* out);

// Each receive antenna's row of responses times sent, where `sent` is [tx][used carrier].
void through_channel(const Planes& responses, const Sample* sent, Sample* out);

// Sets the pilots of one symbol, in a plane of [tx][used carrier].
void write_pilots(const Description& description, size_t symbol, Sample* sent);

// What was sent in symbols from `first` on, a plane for each: the pilots, and the data carriers
// that `data` has as [tx][symbol][data carrier].
void add_pilots(const Description& description, const Planes& data, size_t first, Planes& sent);

} // namespace gr::mimo
