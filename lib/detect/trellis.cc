// Detection on a nearby lattice that has a trellis (Monteiro, "Lattices in MIMO Spatial
// Multiplexing", 2012, chapter 6), with a construction that the thesis leaves open.
//
// The reduced dual basis, sorted by length, is Q T. Scaling T's rows and rounding them gives an
// integer triangle P, the dual of a lattice whose rectangular sublattice has prod P(i, i) cosets.
// The closest point of each coset lies on a path that takes one of the P(i, i) nearest integers at
// each level i, so the cost is fixed.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/trellis.cc"
#include <hwy/foreach_target.h>

#include "detect/dual_lattice-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Trellis final : public ListKernel {
public:
    explicit Trellis(const Setup& setup)
        : ListKernel(setup), d_n(problem().n), d_lattice(problem(), settings()), d_forms(d_n, d_n),
          d_vectors(d_n, d_n), d_factors(d_n, d_n), d_P(d_n, d_n), d_to_levels(d_n, d_n),
          d_lengths(d_n), d_heights(d_n), d_digits(d_n), d_errors(d_n), d_integers(d_n),
          d_scratch(d_n)
    {
    }

private:
    void prepare_channel() override
    {
        count_limit_hits(lane_bits(d_lattice.prepare()));
        count_reduction(d_lattice.reduction);
        sort_dual_basis();
        d_factors.factor(d_vectors, splat(negligible_ridge), false);
        share_out_cosets();
        for (int j = 0; j < d_n; ++j) {
            for (int i = 0; i < j; ++i) {
                d_P(i, j) = hn::Round(d_P(i, i) * d_factors.triangle.mu(i, j));
            }
        }
        invert_forms();
    }

    void sort_dual_basis()
    {
        copy(d_lattice.reduction.unimodular.data(), d_n * d_n, d_forms.data());
        for (int k = 0; k < d_n; ++k) {
            multiply(d_lattice.basis, d_forms.column(k), d_vectors.column(k));
            d_lengths[k] = squared_length(d_vectors.column(k), d_n);
            for (int j = k; j > 0; --j) {
                const Mask shorter = hn::Lt(d_lengths[j], d_lengths[j - 1]);
                swap_where(shorter, d_lengths[j], d_lengths[j - 1]);
                for (int i = 0; i < d_n; ++i) {
                    swap_where(shorter, d_forms(i, j), d_forms(i, j - 1));
                    swap_where(shorter, d_vectors(i, j), d_vectors(i, j - 1));
                }
            }
        }
    }

    // Keeps giving one more branch to the noisiest level, T(i, i) / P(i, i), that the cap allows.
    void share_out_cosets()
    {
        const Real one = splat(1);
        const Real cap = splat(static_cast<float>(settings().cosets));
        Real cosets = one;
        for (int i = 0; i < d_n; ++i) {
            d_P(i, i) = one;
        }
        for (bool grew = true; grew;) {
            Real worst = zero();
            Real where = splat(-1);
            for (int i = 0; i < d_n; ++i) {
                const Real p = d_P(i, i);
                const Real noise = d_factors.triangle.energy[i] / norm(p);
                const Mask better =
                    hn::And(hn::Gt(noise, worst), hn::Le(cosets + hn::Round(cosets / p), cap));
                worst = select(better, noise, worst);
                where = select(better, splat(static_cast<float>(i)), where);
            }
            for (int i = 0; i < d_n; ++i) {
                const Mask chosen = hn::Eq(where, splat(static_cast<float>(i)));
                cosets = select(chosen, cosets + hn::Round(cosets / d_P(i, i)), cosets);
                d_P(i, i) = select(chosen, d_P(i, i) + one, d_P(i, i));
            }
            grew = any(hn::Ge(where, zero()));
        }
    }

    // The forms are unimodular, so rounding makes their inverse exact.
    void invert_forms()
    {
        d_factors.factor(d_forms, splat(negligible_ridge), false);
        for (int i = 0; i < d_n; ++i) {
            fill(d_scratch.data(), d_n, zero());
            d_scratch[i] = splat(1);
            d_factors.solve(d_scratch.data(), d_integers.data());
            for (int j = 0; j < d_n; ++j) {
                d_to_levels(i, j) = hn::Round(d_integers[j]);
            }
        }
    }

    void add_candidates(CandidateList& list) override
    {
        d_lattice.estimate(d_scratch.data());
        for (int i = 0; i < d_n; ++i) {
            d_heights[i] = dot(d_forms.column(i), d_scratch.data(), d_n);
            d_digits[i] = zero();
        }
        // A lane with fewer cosets than the cap starts over, which does no harm.
        for (int coset = 0; coset < settings().cosets; ++coset) {
            Real carry = splat(1);
            for (int i = 0; i < d_n; ++i) {
                const Real p = d_P(i, i);
                const Real centre = d_heights[i] - dot(d_P.column(i), d_errors.data(), i);
                d_integers[i] =
                    hn::Round(sub_product(centre, p - splat(1), splat(0.5F))) + d_digits[i];
                d_errors[i] = (centre - d_integers[i]) / p;
                const Mask wraps = hn::Ge(d_digits[i] + carry, p);
                d_digits[i] = select(wraps, zero(), d_digits[i] + carry);
                carry = select(wraps, splat(1), zero());
            }
            multiply(d_to_levels, d_integers.data(), d_scratch.data());
            list.add(d_scratch.data());
        }
    }

    int d_n;
    DualLattice d_lattice;
    Matrix<Real> d_forms;
    Matrix<Real> d_vectors;
    GramSchmidt<Real> d_factors;
    Matrix<Real> d_P;
    Matrix<Real> d_to_levels; // from the forms' values
    Matrix<Real> d_lengths;
    Matrix<Real> d_heights;
    Matrix<Real> d_digits;
    Matrix<Real> d_errors;
    Matrix<Real> d_integers;
    Matrix<Real> d_scratch;
};

} // namespace

KernelPtr new_trellis(const Setup& setup)
{
    return std::make_unique<Trellis>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(trellis)

} // namespace gr::mimo
#endif
