// Augmented lattice reduction (Luzzi, Rekaya-Ben Othman and Belfiore, 2010).
//
// The channel is reduced once. For each vector, the received point joins that basis as one more
// column, and LLL goes on. Versions 1 and 2 read the result. Our list variant also keeps every
// candidate that appears on the way, and tries the best one's neighbours, which brings it to
// within 0.2 dB of maximum likelihood.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/alr.cc"
#include <hwy/foreach_target.h>

#include "detect/reduced_lattice-inl.h"
#include "lattice/embedding-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Alr final : public LatticeKernel {
public:
    explicit Alr(const Setup& setup)
        : LatticeKernel(setup, {/*reduce=*/true, /*size_reduce=*/true, /*order=*/false}),
          d_real(problem().n), d_complex(setup.n_tx), d_point(problem().n), d_epsilon(epsilon())
    {
    }

private:
    float epsilon() const
    {
        const bool is_complex = d_lattice.is_complex();
        const auto m = static_cast<float>(is_complex ? problem().n / 2 : problem().n);
        const float alpha = 1 / (settings().delta - 0.25F);
        const float value = settings().variant == Settings::Variant::v1
                                ? 1 / (std::sqrt(8.0F) * std::pow(alpha, m / 2))
                                : std::exp2(-m / 4);
        // Any smaller, and the reduction would chase rounding errors.
        return std::max(value, 1e-4F);
    }

    const Real* find_point(const Real* t) override
    {
        if (settings().variant == Settings::Variant::list) {
            d_list.clear();
            add_candidates(t);
            d_lattice.add_neighbours(d_list);
            return d_list.best();
        }
        // Where no column is a candidate, the paper's fallback can divide by zero.
        copy(d_lattice.nearest_plane(t), problem().n, d_point.data());
        if (d_lattice.is_complex()) {
            read_result(d_complex, d_lattice.complex_basis(), t);
        } else {
            read_result(d_real, d_lattice.real_basis(), t);
        }
        return d_point.data();
    }

    void add_candidates(const Real* t) override
    {
        if (d_lattice.is_complex()) {
            collect(d_complex, d_lattice.complex_basis(), t);
        } else {
            collect(d_real, d_lattice.real_basis(), t);
        }
    }

    template <class T, class Observer>
    void reduce(Embedding<T>& embedding, const Reduction<T>& basis, const Real* t, Observer see)
    {
        Real shortest = basis.triangle.energy[0];
        for (int k = 1; k < basis.triangle.size(); ++k) {
            shortest = hn::Min(shortest, basis.triangle.energy[k]);
        }
        embedding.load(basis, reinterpret_cast<const T*>(t),
                       shortest * splat(d_epsilon * d_epsilon));
        count_limit_hits(lane_bits(embedding.augmented.reduce_last_column(settings().delta, see)));
        count_reduction(embedding.augmented);
    }

    template <class T>
    void collect(Embedding<T>& embedding, const Reduction<T>& basis, const Real* t)
    {
        reduce(embedding, basis, t, [&](int k, Mask active) HWY_ATTR {
            const Mask lanes = hn::And(active, embedding.is_candidate(k));
            if (any(lanes)) {
                d_list.add(embedding.point(k), lanes);
            }
        });
    }

    // Equation (10). A candidate column's length is its point's distance in the regularized
    // lattice, which serves better than |y - H x| does while the point is not clipped.
    template <class T>
    void read_result(Embedding<T>& embedding, const Reduction<T>& basis, const Real* t)
    {
        reduce(embedding, basis, t, [](int, Mask) HWY_ATTR {});
        Real least = splat(3e38F);
        for (int k = 0; k <= basis.triangle.size(); ++k) {
            const Real energy = embedding.column_energy(k);
            const Mask better = hn::And(embedding.is_candidate(k), hn::Lt(energy, least));
            least = select(better, energy, least);
            const Real* point = embedding.point(k);
            for (int i = 0; i < problem().n; ++i) {
                d_point[i] = select(better, point[i], d_point[i]);
            }
        }
    }

    Embedding<Real> d_real;
    Embedding<Complex> d_complex;
    Matrix<Real> d_point;
    float d_epsilon;
};

} // namespace

KernelPtr new_alr(const Setup& setup)
{
    return std::make_unique<Alr>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(alr)

} // namespace gr::mimo
#endif
