#pragma once

#include "core/types.h"

namespace gr::mimo {

// What one receive chain adds: DC, and a mirror image of so much times the conjugate.
struct ChainFlaws {
    Sample dc;
    Sample image;
};

// With x = in - dc: out = (x - image conj(x)) exp(-2 pi j frequency n)
void remove_offsets(const Sample* in, size_t count, ChainFlaws flaws, double frequency,
                    Sample* out);

// Zeros take the place of NaN, and of values whose squares a float could not sum.
void remove_wild_values(const Sample* in, size_t count, Sample* out);

// Short runs of samples that are far louder than the others.
struct Impulses {
    std::vector<int> places;
    float power; // of the others
};
// No peak of an OFDM symbol reaches this.
constexpr float sure_contrast = 25;
// An impulse has a sample with `contrast` times the power of the others.
Impulses find_impulses(const Sample* samples, int count, float contrast);

} // namespace gr::mimo
