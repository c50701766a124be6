// Maximum likelihood by exhaustive search, with exact max-log LLRs.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/ml.cc"
#include <hwy/foreach_target.h>

#include "detect/exhaustive-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Euclidean {
public:
    Euclidean(const Problem& problem, const Settings& /*settings*/) : d_problem(problem) {}

    void prepare() {}
    void receive() {}
    Real noise_var() const { return d_problem.noise_var; }

    HWY_INLINE Real operator()(const Real* point) const
    {
        Real sum = zero();
        for (int i = 0; i < d_problem.y.rows(); ++i) {
            sum = add_norm(sum, d_problem.y[i] - point[i]);
        }
        return sum;
    }

private:
    const Problem& d_problem;
};

} // namespace

KernelPtr new_ml(const Setup& setup)
{
    return std::make_unique<Exhaustive<Euclidean>>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(ml)

} // namespace gr::mimo
#endif
