// LLL reduction, then successive interference cancellation.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/lll_sic.cc"
#include <hwy/foreach_target.h>

#include "detect/reduced_lattice-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

struct LllSic final : LatticeKernel {
    explicit LllSic(const Setup& setup)
        : LatticeKernel(setup, {/*reduce=*/true, /*size_reduce=*/false, /*order=*/false})
    {
    }
};

} // namespace

KernelPtr new_lll_sic(const Setup& setup)
{
    return std::make_unique<LllSic>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(lll_sic)

} // namespace gr::mimo
#endif
