// What a preamble says of the oscillators and of DC, once its timing is known.
#pragma once

#include "ofdm/cleaning.h"
#include "ofdm/description.h"

namespace gr::mimo {

// Each of `count` samples from `first` on comes again after `lag`, times `sign`.
struct Repeat {
    int first;
    int count;
    int lag;
    float sign;
};

struct Repeats {
    std::vector<Repeat> near; // for DC
    std::vector<Repeat> far;  // for the frequency, all with one lag
};

// Both read up to the end of the training. Frequencies are in cycles a sample.
Sample measure_dc(const Description& description, const Repeats& repeats, const Sample* frame,
                  double frequency);

// Sets each antenna's DC, and returns a better frequency than `frequency`.
double measure_offsets(const Description& description, const Repeats& repeats,
                       const std::vector<const Sample*>& frame, double frequency,
                       ChainFlaws* flaws);

} // namespace gr::mimo
