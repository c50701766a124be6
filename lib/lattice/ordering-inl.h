// V-BLAST ordering: each level takes the column furthest from the span of those still undecided.
#if defined(MIMO_LATTICE_ORDERING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_LATTICE_ORDERING_INL_H
#undef MIMO_LATTICE_ORDERING_INL_H
#else
#define MIMO_LATTICE_ORDERING_INL_H
#endif

#include "lattice/lll-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

// That column has the shortest dual vector, so sorted QR of the dual basis finds the whole order
// in cubic time (Monteiro, "Lattices in MIMO Spatial Multiplexing", 2012, section 3.2).
template <class T>
class VblastOrdering {
public:
    explicit VblastOrdering(int n) : d_dual(n), d_dual_basis(n, n), d_factors(n, n), d_columns(n, n)
    {
    }

    void apply(Reduction<T>& basis)
    {
        const int n = d_dual.size();
        d_dual.assign_dual(basis.triangle);
        d_dual.write_basis(d_dual_basis);
        d_factors.factor(d_dual_basis, splat(negligible_ridge), true);
        basis.triangle.assign_dual(d_factors.triangle);

        // Each passage to the dual has reversed the columns.
        copy(basis.unimodular.data(), n * n, d_columns.data());
        for (int k = 0; k < n; ++k) {
            T* column = basis.unimodular.column(k);
            for (int j = 0; j < n; ++j) {
                const Mask chosen =
                    hn::Eq(d_factors.order[n - 1 - k], splat(static_cast<float>(n - 1 - j)));
                for (int i = 0; i < n; ++i) {
                    column[i] = select(chosen, d_columns(i, j), column[i]);
                }
            }
        }
    }

private:
    Triangle<T> d_dual;
    Matrix<T> d_dual_basis;
    GramSchmidt<T> d_factors;
    Matrix<T> d_columns;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
