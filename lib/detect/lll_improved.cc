// Kim and Park's improved lattice reduction, as in section II-D of Luzzi, Rekaya-Ben Othman and
// Belfiore, 2010. It reads the point from the unimodular matrix, and decides as lll-sic does.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/lll_improved.cc"
#include <hwy/foreach_target.h>

#include "detect/reduced_lattice-inl.h"
#include "lattice/embedding-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class LllImproved final : public LatticeKernel {
public:
    explicit LllImproved(const Setup& setup)
        : LatticeKernel(setup, {/*reduce=*/true, /*size_reduce=*/false, /*order=*/false}),
          d_embedding(problem().n)
    {
    }

private:
    // With the new column's energy above its neighbour's, Lovasz's condition holds from the start,
    // and size reduction of that column is all that LLL has left to do.
    const Real* find_point(const Real* t) override
    {
        const int n = problem().n;
        d_embedding.load(d_lattice.real_basis(), t, d_lattice.triangle().energy[n - 1] * splat(2));
        d_embedding.augmented.size_reduce_column(n, all_lanes());
        return d_embedding.point(n);
    }

    Embedding<Real> d_embedding;
};

} // namespace

KernelPtr new_lll_improved(const Setup& setup)
{
    return std::make_unique<LllImproved>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(lll_improved)

} // namespace gr::mimo
#endif
