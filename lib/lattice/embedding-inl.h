// Kannan's embedding, which turns a closest-point problem into a short vector of one more dimension
// (Luzzi, Rekaya-Ben Othman and Belfiore, "Augmented lattice reduction for MIMO decoding", 2010).
#if defined(MIMO_LATTICE_EMBEDDING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_LATTICE_EMBEDDING_INL_H
#undef MIMO_LATTICE_EMBEDDING_INL_H
#else
#define MIMO_LATTICE_EMBEDDING_INL_H
#endif

#include "lattice/lll-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

template <class T>
class Embedding {
public:
    explicit Embedding(int n) : augmented(n + 1), d_n(n), d_point(n) {}

    // The paper's equation (7), for a basis that is already reduced and a target with coordinates
    // t. Only the square factor is embedded: the target's part outside its span would cost dBs.
    void load(const Reduction<T>& basis, const T* t, Real last_energy)
    {
        const T nothing = from_real<T>(zero());
        augmented.triangle.assign(basis.triangle);
        augmented.triangle.energy[d_n] = last_energy;
        for (int k = 0; k < d_n; ++k) {
            augmented.triangle.mu(k, d_n) = nothing - t[k];
            copy(basis.unimodular.column(k), d_n, augmented.unimodular.column(k));
            augmented.unimodular(d_n, k) = nothing;
            augmented.unimodular(k, d_n) = nothing;
        }
        augmented.unimodular(d_n, d_n) = from_real<T>(splat(1));
    }

    // The lanes where column k holds the target exactly once, and so is a point minus the target.
    Mask is_candidate(int k) const { return hn::Eq(norm(augmented.unimodular(d_n, k)), splat(1)); }

    // That point's coefficients, as the real model has them.
    const Real* point(int k)
    {
        const T* column = augmented.unimodular.column(k);
        for (int i = 0; i < d_n; ++i) {
            d_point[i] = add_product(from_real<T>(zero()), column[i], conj(column[d_n]));
        }
        return reinterpret_cast<const Real*>(d_point.data());
    }

    Real column_energy(int k) const
    {
        Real sum = augmented.triangle.energy[k];
        for (int j = 0; j < k; ++j) {
            sum = add_product(sum, norm(augmented.triangle.mu(j, k)), augmented.triangle.energy[j]);
        }
        return sum;
    }

    Reduction<T> augmented;

private:
    int d_n;
    Matrix<T> d_point;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
