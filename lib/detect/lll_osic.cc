// LLL reduction, then V-BLAST on the reduced basis.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/lll_osic.cc"
#include <hwy/foreach_target.h>

#include "detect/reduced_lattice-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

struct LllOsic final : LatticeKernel {
    explicit LllOsic(const Setup& setup)
        : LatticeKernel(setup, {/*reduce=*/true, /*size_reduce=*/true, /*order=*/true})
    {
    }
};

} // namespace

KernelPtr new_lll_osic(const Setup& setup)
{
    return std::make_unique<LllOsic>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(lll_osic)

} // namespace gr::mimo
#endif
