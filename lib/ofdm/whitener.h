#pragma once

#include "ofdm/rows.h"

namespace gr::mimo {

// Noise that differs from carrier to carrier, or that the antennas share, and the filter that makes
// it white. That filter nulls an interferer, and erases a carrier that a tone has taken.
//
// `residuals` are planes of noise alone, as [antenna][carrier].
class Whitener {
public:
    // Whether the residuals are too far from white for chance. `freedom` is the share of their
    // values that are independent.
    static bool is_coloured(const Planes& residuals, double freedom);

    // Estimates the covariance on each carrier, from as many neighbours as predict it best. A
    // singular one, or a dead antenna, gives a finite filter.
    void fit(const Planes& residuals, const Planes& responses);
    void reset() { d_active = false; }
    bool is_active() const { return d_active; }

    // The noise in the signal's quiet directions, on a usual carrier. Whitening brings all noise to
    // this.
    double floor() const { return d_floor; }

    // These work on a plane in place, and do nothing before fit().
    void whiten(Sample* plane) const;
    // By the inverse covariance: what is as quiet as the floor passes, and what is louder hardly.
    void weigh(Sample* plane) const;

private:
    struct Factor;

    void accumulate(const Planes& residuals);
    Factor factor(int carrier, int reach, double loading) const;
    void find_floor(const Planes& responses);
    std::vector<int> choose_reaches(const Planes& residuals) const;

    bool d_active = false;
    int d_n = 0;
    int d_width = 0;
    int d_depth = 0; // residuals on each carrier
    double d_floor = 1;
    ComplexMatrix d_sums; // of the outer products below each carrier
    Planes d_filter;      // [row][column][carrier], lower triangular
    Planes d_weights;     // likewise, and full
};

} // namespace gr::mimo
