// The linear detectors: zero forcing and unbiased MMSE.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/linear.cc"
#include <hwy/foreach_target.h>

#include "detect/linear_filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Linear final : public LaneKernel {
public:
    Linear(const Setup& setup, bool mmse) : LaneKernel(setup), d_filter(problem()), d_mmse(mmse) {}

private:
    void prepare(bool /*soft*/) override { d_filter.prepare(d_mmse); }
    void decide(Real* levels) override { d_filter.decide(d_filter.equalize(), levels); }
    void weigh(Real* llrs) override { d_filter.weigh(d_filter.equalize(), llrs); }

    LinearFilter d_filter;
    bool d_mmse;
};

} // namespace

KernelPtr new_zf(const Setup& setup)
{
    return std::make_unique<Linear>(setup, false);
}
KernelPtr new_mmse(const Setup& setup)
{
    return std::make_unique<Linear>(setup, true);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(zf)
MIMO_EXPORT_KERNEL(mmse)

} // namespace gr::mimo
#endif
