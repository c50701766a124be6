// What the short training says of the oscillators and of DC, once its timing is known.
#pragma once

#include "link/layout.h"

namespace gr::mimo {

// Two constants that are no part of the signal. The receiver's DC stands still, and the
// transmitter's leakage turns with the frequency offset.
struct Constants {
    Sample dc;
    Sample leakage; // at the frame's start
};

// Reads one antenna up to the end of the long training. `frequency` is in cycles a sample.
Constants measure_constants(const Layout& layout, const Sample* frame, double frequency);

// A better frequency than `frequency`.
double refine_frequency(const Layout& layout, const std::vector<const Sample*>& frame,
                        const Constants* constants, double frequency);

} // namespace gr::mimo
