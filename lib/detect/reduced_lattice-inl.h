// The channel as a reduced lattice whose integer points are levels (Adeane, Rodrigues and Wassell,
// "Lattice-reduction-aided detection for MIMO-OFDM-CDM communication systems", 2007, section 3.2).
#if defined(MIMO_DETECT_REDUCED_LATTICE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_REDUCED_LATTICE_INL_H
#undef MIMO_DETECT_REDUCED_LATTICE_INL_H
#else
#define MIMO_DETECT_REDUCED_LATTICE_INL_H
#endif

#include "detect/candidate_list-inl.h"
#include "lattice/lll-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

class ReducedLattice {
public:
    ReducedLattice(const Problem& problem, const Settings& settings)
        : d_problem(problem), d_settings(settings),
          d_complex(settings.complex_domain && problem.constellation.axes() == 2),
          d_factors(problem.A.rows(), problem.n), d_reduction(problem.n),
          d_complex_factors(problem.H.rows(), problem.H.columns()),
          d_complex_reduction(problem.H.columns()), d_shift(problem.n), d_inverse_energy(problem.n),
          d_scratch(HWY_MAX(problem.A.rows(), problem.n)), d_point(problem.n), d_levels(problem.n)
    {
    }

    // Needs the problem's real model. Successive cancellation decides alike with or without
    // `size_reduce`. Returns the lanes whose reduction was cut short.
    Mask prepare(bool size_reduce)
    {
        const Real ridge = d_problem.ridge(d_settings.regularize);
        Mask unfinished;
        if (d_complex) {
            d_complex_factors.factor(d_problem.H, ridge, true);
            unfinished = reduce(d_complex_factors, d_complex_reduction, size_reduce);
            adopt_complex_reduction();
        } else {
            d_factors.factor(d_problem.A, ridge, true);
            unfinished = reduce(d_factors, d_reduction, size_reduce);
        }

        // Levels are values plus edge, which moves A^T y by (A^T A + ridge I) edge.
        const Matrix<Real>& A = d_problem.A;
        const Real edge = splat(d_problem.constellation.edge());
        fill(d_point.data(), d_problem.n, edge);
        multiply(A, d_point.data(), d_scratch.data());
        for (int j = 0; j < d_problem.n; ++j) {
            d_shift[j] = add_product(dot(A.column(j), d_scratch.data(), A.rows()), ridge, edge);
            d_inverse_energy[j] = splat(1) / triangle().energy[j];
        }
        return unfinished;
    }

    const Triangle<Real>& triangle() const { return d_reduction.triangle; }
    const Matrix<Real>& unimodular() const { return d_reduction.unimodular; }

    // The received vector's coordinates along the reduced basis's orthogonal directions. Going by
    // the normal equations spares the reduction from rotating Q, and is safe on a reduced basis.
    void project(Real* t)
    {
        const int n = d_problem.n;
        const Matrix<Real>& A = d_problem.A;
        Real* matched = d_scratch.data();
        for (int j = 0; j < n; ++j) {
            matched[j] = d_shift[j] + dot(A.column(j), d_problem.y.data(), A.rows());
        }
        for (int k = 0; k < n; ++k) {
            t[k] = dot(unimodular().column(k), matched, n) - dot(triangle().mu.column(k), t, k);
        }
        for (int k = 0; k < n; ++k) {
            t[k] = t[k] * d_inverse_energy[k];
        }
    }

    // Babai's nearest plane, as levels that may lie outside the constellation. At level `detour`
    // it takes the second-nearest plane.
    const Real* nearest_plane(const Real* t, int detour = -1)
    {
        copy(t, d_problem.n, d_point.data());
        triangle().back_substitute(d_point.data(), [detour](int k, Real centre) HWY_ATTR {
            const Real nearest = hn::Round(centre);
            return k == detour ? nearest + hn::CopySign(splat(1), centre - nearest) : nearest;
        });
        multiply(unimodular(), d_point.data(), d_levels.data());
        return d_levels.data();
    }

    // The nearest-plane point, and one detour at each level.
    void add_detours(const Real* t, CandidateList& list)
    {
        for (int detour = -1; detour < d_problem.n; ++detour) {
            list.add(nearest_plane(t, detour));
        }
    }

    // The best candidate so far, plus and minus each reduced basis vector.
    void add_neighbours(CandidateList& list)
    {
        const int n = d_problem.n;
        copy(list.best(), n, d_point.data());
        for (int k = 0; k < n; ++k) {
            for (const float sign : {-1.0F, 1.0F}) {
                copy(d_point.data(), n, d_levels.data());
                subtract_multiple(d_levels.data(), splat(sign), unimodular().column(k), n);
                list.add(d_levels.data());
            }
        }
    }

private:
    template <class T>
    Mask reduce(const GramSchmidt<T>& factors, Reduction<T>& reduction, bool size_reduce) const
    {
        reduction.start_from(factors);
        const Mask unfinished = reduction.sweep_until_reduced(d_settings.delta);
        if (size_reduce) {
            reduction.size_reduce(all_lanes());
        }
        return unfinished;
    }

    // With the two parts side by side, the real model of a complex triangle is a triangle too.
    void adopt_complex_reduction()
    {
        to_real_model(d_complex_reduction.triangle.mu, d_reduction.triangle.mu);
        to_real_model(d_complex_reduction.unimodular, d_reduction.unimodular);
        for (int k = 0; k < d_problem.n; ++k) {
            d_reduction.triangle.energy[k] = d_complex_reduction.triangle.energy[k / 2];
        }
    }

    const Problem& d_problem;
    const Settings& d_settings;
    bool d_complex;
    GramSchmidt<Real> d_factors;
    Reduction<Real> d_reduction;
    GramSchmidt<Complex> d_complex_factors;
    Reduction<Complex> d_complex_reduction;
    Matrix<Real> d_shift;
    Matrix<Real> d_inverse_energy;
    Matrix<Real> d_scratch;
    Matrix<Real> d_point;
    Matrix<Real> d_levels;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
