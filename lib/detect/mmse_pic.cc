// MMSE with parallel interference cancellation (Studer, Fateh and Seethaler, "ASIC implementation
// of soft-input soft-output MIMO detection using MMSE parallel interference cancellation", 2011).
// A stream's LLRs owe nothing to its own prior. Without any prior, this is MMSE.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/mmse_pic.cc"
#include <hwy/foreach_target.h>

#include "detect/soft_canceller-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

template <class T>
class MmsePic final : public LaneKernel {
public:
    explicit MmsePic(const Setup& setup)
        : LaneKernel(setup), d_levels(setup.constellation.levels()), d_canceller(problem()),
          d_means(setup.n_tx), d_variances(setup.n_tx), d_costs(d_levels)
    {
    }

private:
    static constexpr int axes = parts_in<T>;

    void prepare(bool /*soft*/) override
    {
        if constexpr (axes == 1) {
            build_real_model();
        }
        d_canceller.prepare();
        if (!problem().has_prior) {
            fill(d_means.data(), d_means.rows(), from_real<T>(zero()));
            fill(d_variances.data(), d_means.rows(), splat(problem().constellation.axis_energy()));
            d_canceller.set_variances(d_variances.data());
        }
    }

    void cancel()
    {
        if (problem().has_prior) {
            fill(d_variances.data(), d_means.rows(), zero());
            for (int k = 0; k < problem().n; ++k) {
                const Moments prior = moments_of(problem().penalty.column(k), d_levels);
                parts(d_means.data())[k] = prior.mean;
                Real& variance = d_variances[k / axes];
                variance = add_product(variance, prior.variance, splat(1.0F / axes));
            }
            d_canceller.set_variances(d_variances.data());
        }
        d_canceller.receive();
        d_canceller.cancel(d_means.data());
    }

    void decide(Real* levels) override
    {
        cancel();
        for (int k = 0; k < problem().n; ++k) {
            levels[k] = problem().nearest_level(d_canceller.pull(k) / d_canceller.precision(k));
        }
    }

    void weigh(Real* llrs) override
    {
        cancel();
        for (int k = 0; k < problem().n; ++k) {
            d_canceller.write_costs(k, d_costs.data());
            llrs = bit_gaps(d_costs.data(), d_levels, llrs);
        }
    }

    int d_levels;
    SoftCanceller<T> d_canceller;
    Matrix<T> d_means;
    Matrix<Real> d_variances;
    Matrix<Real> d_costs;
};

} // namespace

KernelPtr new_mmse_pic(const Setup& setup)
{
    if (setup.constellation.axes() == 2) {
        return std::make_unique<MmsePic<Complex>>(setup);
    }
    return std::make_unique<MmsePic<Real>>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(mmse_pic)

} // namespace gr::mimo
#endif
