#pragma once

#include "ofdm/frame.h"

namespace gr::mimo {

// By how many samples each symbol comes later than the last, because the sample clocks differ.
struct Slide {
    double measured = 0;
    double error = 1; // in a frame too short to leave the prefix, it is not measured
    // The same, or 0 where that is too little or too doubtful to move a window for.
    double followed = 0;
};

// The prefixes show it, whatever the channel does and whatever the symbols hold.
Slide measure_slide(const Description& description, const Samples& samples);

} // namespace gr::mimo
