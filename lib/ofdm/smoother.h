#pragma once

#include "ofdm/description.h"
#include "ofdm/rows.h"

#include <memory>

namespace gr::mimo {

// Denoises frequency responses, knowing that their delays lie within the prefix.
class Smoother {
public:
    struct Result {
        double noise_kept;    // as a share
        bool has_long_echoes; // so that what the smoothing took away is not noise alone
    };

    // The shapes that responses are made of. A wide band is cut into segments as wide as a shape.
    struct Modes {
        Planes shapes;              // orthonormal, one in each plane
        std::vector<double> powers; // of a response's coefficient on each
    };

    explicit Smoother(const Description& description);
    ~Smoother();

    // Smooths all rows in place, given the variance of their noise. With `learn`, it finds the
    // delay profile that the rows share and applies its Wiener filter; without, it only keeps the
    // prefix's delays. The last plane is filtered alike, but says nothing of the profile.
    Result smooth(Planes& responses, double noise_var, bool learn);

    // Those of the last profile that was learnt, with more than `least_power`. A channel that
    // has `changed`, from 0 to 1, may have power beside those delays and anywhere in the prefix.
    Modes modes(double least_power, double changed);

private:
    struct Model;
    std::unique_ptr<Model> d_model;
};

} // namespace gr::mimo
