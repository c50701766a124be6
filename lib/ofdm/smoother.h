#pragma once

#include "core/real_matrix.h"
#include "ofdm/description.h"
#include "ofdm/rows.h"

namespace gr::mimo {

// Denoises frequency responses, knowing that their delays lie within the prefix.
//
// A wide band is cut into segments, each symmetric about its centre. Sums and differences of
// mirrored carriers turn a delay into a real cosine and sine, so a segment's real and imaginary
// parts are two draws from one real model.
class Smoother {
public:
    struct Result {
        double noise_kept; // as a share
        // Of what the smoothing took away: its share of the noise, how many of its values are
        // independent, and whether only the last plane's is noise alone.
        double noise_left;
        double freedom;
        bool took_signal;
    };

    // The shapes that a segment is made of.
    struct Modes {
        Planes shapes;              // orthonormal, one in each plane
        std::vector<double> powers; // of a response's coefficient on each
    };

    explicit Smoother(const Description& description);

    // Smooths all rows in place, given the variance of their noise. With `learn`, it finds the
    // delay profile that the rows share and applies its Wiener filter; without, it only keeps the
    // prefix's delays. The last plane is filtered alike, but says nothing of the profile.
    // Where the description forbids smoothing, it only clears that plane.
    Result smooth(Planes& responses, double noise_var, bool learn);

    // Those of the last profile that was learnt, with more than `least_power`. A channel that has
    // `changed`, from 0 to 1, may have power beside those delays and anywhere in the prefix.
    Modes modes(double least_power, double changed);

private:
    void fold(const Sample* responses, size_t n_segments);
    void unfold(Sample* responses, size_t n_segments) const;
    Modes carriers_as_modes(double least_power) const;
    void fill_covariance(View<double> covariance);
    void match_paths(double noise, size_t n_columns);
    double filter_by_learnt_profile(double noise, size_t n_columns, size_t n_draws);

    const Description& d_description;
    size_t d_size;     // of a segment
    size_t d_n_inside; // the dimensions that the prefix's delays span
    size_t d_n_delays;
    RealMatrix<double> d_basis; // orthonormal rows, those dimensions first
    RealMatrix<double> d_paths; // a column for each delay, in those dimensions
    std::vector<double> d_powers;
    double d_outside_power = 0;

    // A column for each draw.
    RealMatrix<double> d_folded;
    RealMatrix<double> d_inside;
    RealMatrix<double> d_matched;
    RealMatrix<double> d_scaled;
    RealMatrix<double> d_system; // the covariance, the paths and the draws, side by side
};

} // namespace gr::mimo
