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
    void decide(Real* levels) override { d_filter.decide(levels); }
    void weigh(Real* llrs) override { d_filter.weigh(llrs); }

    LinearFilter d_filter;
    bool d_mmse;
};

} // namespace

KernelPtr new_linear(const Setup& setup, bool mmse)
{
    return std::make_unique<Linear>(setup, mmse);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(new_linear);

KernelPtr make_zf(const Setup& setup)
{
    return HWY_DYNAMIC_DISPATCH(new_linear)(setup, false);
}
KernelPtr make_mmse(const Setup& setup)
{
    return HWY_DYNAMIC_DISPATCH(new_linear)(setup, true);
}

} // namespace gr::mimo
#endif
