#pragma once

#include "ofdm/description.h"

#include <memory>

namespace gr::mimo {

// Denoises frequency responses, knowing that their delays lie within the prefix.
class Smoother {
public:
    explicit Smoother(const Description& layout);
    ~Smoother();

    // Smooths `count` responses of n_used carriers in place, given the variance of their noise,
    // and returns the variance that is left. With `learn`, it finds the delay profile that the
    // responses share and applies its Wiener filter; without, it only keeps the prefix's delays.
    double smooth(Sample* responses, int count, double noise_var, bool learn);

private:
    struct Model;
    std::unique_ptr<Model> d_model;
};

} // namespace gr::mimo
