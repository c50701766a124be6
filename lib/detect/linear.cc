// The linear detectors: zero forcing and unbiased MMSE.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/linear.cc"
#include <hwy/foreach_target.h>

#include "detect/linear_filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Linear : public LaneKernel {
public:
    Linear(const Setup& setup, bool mmse) : LaneKernel(setup), d_filter(problem()), d_mmse(mmse) {}

protected:
    void prepare(bool soft) override { d_filter.prepare(d_mmse, soft); }
    void decide(Real* levels) override { d_filter.decide(d_filter.equalize(), levels); }
    void weigh(Real* llrs) override { d_filter.weigh(d_filter.equalize(), llrs); }

    LinearFilter d_filter;
    bool d_mmse;
};

// For QPSK, it puts MMSE's estimates in place of LLRs. A symbol's two then form a complex number.
class Equalizer final : public Linear {
public:
    explicit Equalizer(const Setup& setup) : Linear(setup, true) {}

private:
    void weigh(Real* values) override
    {
        const Complex* estimates = d_filter.equalize();
        const Real spacing = splat(problem().constellation.spacing());
        for (int k = 0; k < problem().H.columns(); ++k) {
            *values++ = estimates[k].re * spacing;
            if (!problem().is_real) {
                *values++ = estimates[k].im * spacing;
            }
        }
    }
};

} // namespace

KernelPtr new_equalizer(const Setup& setup)
{
    return std::make_unique<Equalizer>(setup);
}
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

MIMO_EXPORT_KERNEL(equalizer)
MIMO_EXPORT_KERNEL(zf)
MIMO_EXPORT_KERNEL(mmse)

} // namespace gr::mimo
#endif
