#pragma once

#include "ofdm/symbol_reader.h"

namespace gr::mimo {

// Where a frame's paths lie, by its training.
class Timing {
public:
    explicit Timing(const Description& description);

    // As least_squares() gives them.
    Planes& read_responses(const Samples& samples);

    // Sums the power of all paths by delay, each antenna scaled to the same total. Returns how
    // peaked the result is: noise, or a wrong frequency, gives 1 to 2.
    double measure(const Samples& samples);
    // Then, the shift of the frame's start that leaves the least power outside the prefix, and
    // among equals centres it there.
    int best_shift();

private:
    const Description& d_description;
    SymbolReader d_reader;
    fft::fft_complex_rev d_ifft;
    std::vector<Sample> d_taper;
    Frame d_frame; // for its training alone
    Planes d_responses;
    std::vector<float> d_profile;
    std::vector<float> d_scratch;
};

} // namespace gr::mimo
