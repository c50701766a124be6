// LLL reduction, then linear equalization and rounding in the reduced basis.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/lll_zf.cc"
#include <hwy/foreach_target.h>

#include "detect/reduced_lattice-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class LllZf final : public LatticeKernel {
public:
    explicit LllZf(const Setup& setup)
        : LatticeKernel(setup, {/*reduce=*/true, /*size_reduce=*/true, /*order=*/false})
    {
    }

private:
    const Real* find_point(const Real* t) override { return d_lattice.round_off(t); }
};

} // namespace

KernelPtr new_lll_zf(const Setup& setup)
{
    return std::make_unique<LllZf>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(lll_zf)

} // namespace gr::mimo
#endif
