// V-BLAST: successive interference cancellation in the best order.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/osic.cc"
#include <hwy/foreach_target.h>

#include "detect/reduced_lattice-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

struct Osic final : LatticeKernel {
    explicit Osic(const Setup& setup)
        : LatticeKernel(setup, {/*reduce=*/false, /*size_reduce=*/false, /*order=*/true})
    {
    }
};

} // namespace

KernelPtr new_osic(const Setup& setup)
{
    return std::make_unique<Osic>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(osic)

} // namespace gr::mimo
#endif
