// Expectation propagation (Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz, "Expectation
// propagation detection for high-order high-dimensional MIMO systems", 2014). A Gaussian stands in
// for each real unknown's levels, and is moved until it gives that unknown the same moments.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/ep.cc"
#include <hwy/foreach_target.h>

#include "detect/soft_canceller-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class ExpectationPropagation final : public LaneKernel {
public:
    explicit ExpectationPropagation(const Setup& setup)
        : LaneKernel(setup), d_n(problem().n), d_levels(setup.constellation.levels()),
          d_canceller(problem()), d_means(d_n), d_variances(d_n), d_costs(d_levels)
    {
    }

private:
    // More rounds, longer steps or a lower floor make it surer of itself than it should be.
    static constexpr int rounds = 4;
    static constexpr float step = 0.2F;
    static constexpr float least_variance = 0.005F;
    // It still is, by about this much.
    static constexpr float trust = 0.75F;

    void prepare(bool /*soft*/) override
    {
        build_real_model();
        d_canceller.prepare();
    }

    void decide(Real* levels) override
    {
        propagate();
        for (int k = 0; k < d_n; ++k) {
            levels[k] = problem().nearest_level(d_canceller.pull(k) / d_canceller.precision(k));
        }
    }

    void weigh(Real* llrs) override
    {
        propagate();
        Real* end = llrs;
        for (int k = 0; k < d_n; ++k) {
            end = bit_gaps(costs_of(k, trust), d_levels, end);
        }
        subtract_prior(llrs);
    }

    void propagate()
    {
        d_canceller.receive();
        for (int k = 0; k < d_n; ++k) {
            const Moments prior =
                problem().has_prior ? moments_of(problem().penalty.column(k), d_levels)
                                    : Moments{zero(), splat(problem().constellation.axis_energy())};
            d_means[k] = prior.mean;
            d_variances[k] = prior.variance;
        }
        for (int round = 0; round <= rounds; ++round) {
            for (int k = 0; k < d_n && round > 0; ++k) {
                match_moments(k);
            }
            d_canceller.set_variances(d_variances.data());
            d_canceller.cancel(d_means.data());
        }
    }

    // Where no Gaussian would match, the old one stays.
    void match_moments(int k)
    {
        const Moments wanted = moments_of(costs_of(k, 1), d_levels);
        const Real sharpness = splat(1) / hn::Max(wanted.variance, splat(least_variance));
        const Real precision = sharpness - d_canceller.precision(k);
        const Real pull = wanted.mean * sharpness - d_canceller.pull(k);
        // The damped step in precision and pull, multiplied through by the old variance.
        const Real share = d_variances[k] * splat(step);
        const Real scale = splat(1) / add_product(splat(1 - step), share, precision);
        const Mask valid = hn::Gt(precision, zero());
        d_means[k] = select(valid, add_product(d_means[k] * splat(1 - step), share, pull) * scale,
                            d_means[k]);
        d_variances[k] = select(valid, d_variances[k] * scale, d_variances[k]);
    }

    // Of each level, from the prior and the likelihood taken with this weight.
    const Real* costs_of(int k, float weight)
    {
        d_canceller.write_costs(k, d_costs.data());
        for (int level = 0; level < d_levels; ++level) {
            const Real penalty = problem().has_prior ? problem().penalty(level, k) : zero();
            d_costs[level] = add_product(penalty, d_costs[level], splat(weight));
        }
        return d_costs.data();
    }

    int d_n;
    int d_levels;
    SoftCanceller<Real> d_canceller;
    Matrix<Real> d_means;
    Matrix<Real> d_variances;
    Matrix<Real> d_costs;
};

} // namespace

KernelPtr new_ep(const Setup& setup)
{
    return std::make_unique<ExpectationPropagation>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(ep)

} // namespace gr::mimo
#endif
