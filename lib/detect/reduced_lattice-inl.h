// The channel as a reduced lattice whose integer points are levels (Adeane, Rodrigues and Wassell,
// "Lattice-reduction-aided detection for MIMO-OFDM-CDM communication systems", 2007, section 3.2).
#if defined(MIMO_DETECT_REDUCED_LATTICE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_REDUCED_LATTICE_INL_H
#undef MIMO_DETECT_REDUCED_LATTICE_INL_H
#else
#define MIMO_DETECT_REDUCED_LATTICE_INL_H
#endif

#include "detect/candidate_list-inl.h"
#include "lattice/ordering-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

// What is done to the basis, after sorted QR.
struct Recipe {
    bool reduce;
    bool size_reduce; // successive cancellation decides alike without
    bool order;       // V-BLAST's
};

class ReducedLattice {
public:
    ReducedLattice(const Problem& problem, const Settings& settings)
        : d_problem(problem), d_settings(settings),
          d_is_complex(settings.complex_domain && problem.constellation.axes() == 2),
          d_real(problem.A.rows(), problem.n), d_complex(problem.H.rows(), problem.H.columns()),
          d_shift(problem.n), d_inverse_energy(problem.n), d_stretch(problem.n),
          d_scratch(HWY_MAX(problem.A.rows(), problem.n)), d_centres(problem.n),
          d_moves(problem.n, detours_at_once), d_point(problem.n), d_levels(problem.n)
    {
    }

    // Needs the problem's real model. Returns the lanes whose reduction was cut short.
    Mask prepare(const Recipe& recipe)
    {
        const Real ridge = d_problem.ridge(d_settings.regularize);
        const Mask unfinished = d_is_complex
                                    ? d_complex.prepare(d_problem.H, ridge, recipe, d_settings)
                                    : d_real.prepare(d_problem.A, ridge, recipe, d_settings);
        if (d_is_complex) {
            adopt_complex_basis();
        }
        d_axes_are_symbols = !recipe.reduce;
        for (int k = 0; k < d_problem.n && d_axes_are_symbols; ++k) {
            d_stretch[k] = unbiasing_stretch(triangle().energy[k], ridge);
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

    bool is_complex() const { return d_is_complex; }
    const Reduction<Real>& real_basis() const { return d_real.basis; }
    const Reduction<Complex>& complex_basis() const { return d_complex.basis; }
    const Triangle<Real>& triangle() const { return d_real.basis.triangle; }
    const Matrix<Real>& unimodular() const { return d_real.basis.unimodular; }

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

    // Babai's rounding, as levels that may lie outside the constellation.
    const Real* round_off(const Real* t)
    {
        copy(t, d_problem.n, d_point.data());
        triangle().back_substitute(d_point.data(),
                                   [](int, Real centre) HWY_ATTR { return centre; });
        for (int k = 0; k < d_problem.n; ++k) {
            d_point[k] = hn::Round(d_point[k]);
        }
        multiply(unimodular(), d_point.data(), d_levels.data());
        return d_levels.data();
    }

    // Babai's nearest plane, likewise.
    const Real* nearest_plane(const Real* t)
    {
        copy(t, d_problem.n, d_point.data());
        Real* centres = d_centres.data();
        triangle().back_substitute(d_point.data(), [&](int k, Real centre) HWY_ATTR {
            centres[k] = centre;
            return nearest(k, centre);
        });
        multiply(unimodular(), d_point.data(), d_levels.data());
        return d_levels.data();
    }

    // The nearest-plane point, and for each level the one that takes the second-nearest plane
    // there. That changes nothing above the level.
    void add_detours(const Real* t, CandidateList& list)
    {
        list.add(nearest_plane(t));
        for (int first = 0; first < d_problem.n; first += detours_at_once) {
            const int end = std::min(first + detours_at_once, d_problem.n);
            find_moves(first, end);
            for (int detour = first; detour < end; ++detour) {
                multiply_add(d_levels.data(), unimodular(), d_moves.column(detour - first),
                             detour + 1, d_scratch.data());
                list.add(d_scratch.data());
            }
        }
    }

    // The best candidate so far, plus and minus each reduced basis vector.
    void add_neighbours(CandidateList& list)
    {
        const int n = d_problem.n;
        Real* centre = d_point.data();
        Real* levels = d_levels.data();
        copy(list.best(), n, centre);
        for (int k = 0; k < n; ++k) {
            const Real* step = unimodular().column(k);
            for (const float sign : {-1.0F, 1.0F}) {
                for (int i = 0; i < n; ++i) {
                    levels[i] = sub_product(centre[i], splat(sign), step[i]);
                }
                list.add(levels);
            }
        }
    }

private:
    // Each is a chain of roundings, and so many chains overlap.
    static constexpr int detours_at_once = 4;

    template <class T>
    struct Domain {
        Domain(int rows, int n) : factors(rows, n), basis(n), ordering(n) {}

        Mask prepare(const Matrix<T>& A, Real ridge, const Recipe& recipe, const Settings& settings)
        {
            factors.factor(A, ridge, true);
            basis.start_from(factors);
            const Mask unfinished =
                recipe.reduce ? basis.sweep_until_reduced(settings.delta, settings.effective)
                              : no_lanes();
            if (recipe.reduce && (recipe.size_reduce || !settings.effective)) {
                basis.size_reduce(all_lanes());
            }
            if (recipe.order) {
                ordering.apply(basis);
            }
            return unfinished;
        }

        GramSchmidt<T> factors;
        Reduction<T> basis;
        VblastOrdering<T> ordering;
    };

    // How far the detours from level `first` on move each coordinate of the nearest-plane point.
    void find_moves(int first, int end)
    {
        const int n = d_problem.n;
        const Real* mu = triangle().mu.data();
        Real* moves = d_moves.data();
        for (int k = end - 1; k >= 0; --k) {
            Real centres[detours_at_once];
            fill(centres, detours_at_once, d_centres[k]);
            for (int j = end - 1; j > k; --j) {
                for (int i = 0; i < detours_at_once; ++i) {
                    centres[i] = sub_product(centres[i], mu[j * n + k], moves[i * n + j]);
                }
            }
            const Real usual = d_point[k];
            for (int i = 0; i < detours_at_once; ++i) {
                moves[i * n + k] =
                    (k == first + i ? second_nearest(k, centres[i]) : nearest(k, centres[i])) -
                    usual;
            }
        }
    }

    // Where the basis is only reordered, a decision is unbiased and kept within the constellation.
    HWY_INLINE Real nearest(int k, Real centre) const
    {
        return d_axes_are_symbols ? d_problem.nearest_level(unbiased(k, centre))
                                  : hn::Round(centre);
    }

    HWY_INLINE Real second_nearest(int k, Real centre) const
    {
        if (d_axes_are_symbols) {
            return d_problem.second_nearest_level(unbiased(k, centre));
        }
        return hn::Round(centre) + hn::CopySign(splat(1), centre - hn::Round(centre));
    }

    HWY_INLINE Real unbiased(int k, Real centre) const
    {
        return (centre - splat(d_problem.constellation.edge())) * d_stretch[k];
    }

    // With the two parts side by side, the real model of a complex triangle is a triangle too.
    void adopt_complex_basis()
    {
        to_real_model(d_complex.basis.triangle.mu, d_real.basis.triangle.mu);
        to_real_model(d_complex.basis.unimodular, d_real.basis.unimodular);
        for (int k = 0; k < d_problem.n; ++k) {
            d_real.basis.triangle.energy[k] = d_complex.basis.triangle.energy[k / 2];
        }
    }

    const Problem& d_problem;
    const Settings& d_settings;
    bool d_is_complex;
    bool d_axes_are_symbols = false;
    Domain<Real> d_real;
    Domain<Complex> d_complex;
    Matrix<Real> d_shift;
    Matrix<Real> d_inverse_energy;
    Matrix<Real> d_stretch;
    Matrix<Real> d_scratch;
    Matrix<Real> d_centres;
    Matrix<Real> d_moves;
    Matrix<Real> d_point;
    Matrix<Real> d_levels;
};

// A detector on that lattice supplies its point, and gets soft output from a list around it.
class LatticeKernel : public LaneKernel {
protected:
    LatticeKernel(const Setup& setup, Recipe recipe)
        : LaneKernel(setup), d_lattice(problem(), settings()), d_list(problem()), d_recipe(recipe),
          d_t(problem().n)
    {
    }

    // Levels, which may lie outside the constellation, for a vector with coordinates t.
    virtual const Real* find_point(const Real* t) { return d_lattice.nearest_plane(t); }
    virtual void add_candidates(const Real* t) { d_lattice.add_detours(t, d_list); }

    ReducedLattice d_lattice;
    CandidateList d_list;

private:
    void prepare(bool soft) final
    {
        build_real_model();
        Recipe recipe = d_recipe;
        recipe.size_reduce |= soft; // the list steps along the basis vectors, so they must be short
        count_limit_hits(lane_bits(d_lattice.prepare(recipe)));
        if (d_lattice.is_complex()) {
            count_reduction(d_lattice.complex_basis());
        } else {
            count_reduction(d_lattice.real_basis());
        }
        d_list.prepare(soft);
    }

    void decide(Real* levels) final
    {
        d_lattice.project(d_t.data());
        const Real* point = find_point(d_t.data());
        for (int i = 0; i < problem().n; ++i) {
            levels[i] = problem().clip_level(point[i]);
        }
    }

    void weigh(Real* llrs) final
    {
        d_lattice.project(d_t.data());
        d_list.clear();
        add_candidates(d_t.data());
        d_lattice.add_neighbours(d_list);
        d_list.weigh(llrs);
    }

    Recipe d_recipe;
    Matrix<Real> d_t;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
