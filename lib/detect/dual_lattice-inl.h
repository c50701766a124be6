// The channel's dual lattice, reduced. Its vectors are integer forms w in the levels: w x is a
// whole number for every x, and the vector's length says how noisy the estimate of w x is.
#if defined(MIMO_DETECT_DUAL_LATTICE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_DUAL_LATTICE_INL_H
#undef MIMO_DETECT_DUAL_LATTICE_INL_H
#else
#define MIMO_DETECT_DUAL_LATTICE_INL_H
#endif

#include "detect/candidate_list-inl.h"
#include "lattice/lll-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

class DualLattice {
public:
    DualLattice(const Problem& problem, const Settings& settings)
        : basis(problem.n, problem.n), reduction(problem.n), d_problem(problem),
          d_settings(settings), d_primal(problem.A.rows(), problem.n), d_triangle(problem.n),
          d_reversed(problem.n, problem.n), d_factors(problem.n, problem.n)
    {
    }

    // Returns the lanes whose reduction was cut short.
    Mask prepare()
    {
        const int n = d_problem.n;
        d_primal.factor(d_problem.A, d_problem.ridge(d_settings.regularize), false);
        d_triangle.assign_dual(d_primal.triangle);
        d_triangle.write_basis(d_reversed);
        for (int k = 0; k < n; ++k) {
            copy(d_reversed.column(n - 1 - k), n, basis.column(k));
        }
        d_factors.factor(basis, splat(negligible_ridge), true);
        reduction.start_from(d_factors);
        const Mask unfinished = reduction.sweep_until_reduced(d_settings.delta);
        reduction.size_reduce(all_lanes());
        return unfinished;
    }

    // The linear estimate of the levels, not rounded.
    void estimate(Real* levels)
    {
        d_primal.solve(d_problem.y.data(), levels);
        for (int k = 0; k < d_problem.n; ++k) {
            levels[k] = levels[k] + splat(d_problem.constellation.edge());
        }
    }

    Matrix<Real> basis; // square, before reduction
    Reduction<Real> reduction;

private:
    const Problem& d_problem;
    const Settings& d_settings;
    GramSchmidt<Real> d_primal;
    Triangle<Real> d_triangle;
    Matrix<Real> d_reversed;
    GramSchmidt<Real> d_factors;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
