// Detection through the Hermite normal form (Monteiro, "Lattices in MIMO Spatial Multiplexing",
// 2012, chapter 5). It is a negative result: solved exactly, it is zero forcing, at far more cost.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/hnf.cc"
#include <hwy/foreach_target.h>

#include "detect/linear_filter-inl.h"
#include "lattice/hermite.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Hnf final : public LaneKernel {
public:
    explicit Hnf(const Setup& setup)
        : LaneKernel(setup), d_filter(problem()), d_model(2 * setup.n_rx, 2 * setup.n_tx),
          d_x(2 * setup.n_tx)
    {
    }

private:
    // 7 bits would give zero forcing's error rate. These give its very decisions.
    static constexpr float steps_per_unit = 1 << 22;

    const std::vector<int64_t>& integers(const Matrix<Real>& values, int lane)
    {
        d_integers.resize(values.rows() * values.columns());
        for (size_t i = 0; i < d_integers.size(); ++i) {
            d_integers[i] = std::llround(floats(values.data() + i)[lane] * steps_per_unit);
        }
        return d_integers;
    }

    void prepare(bool soft) override
    {
        to_real_model(problem().H, d_model);
        for (unsigned lanes = wanted_lanes(); lanes != 0; lanes &= lanes - 1) {
            const int lane = lowest_lane(lanes);
            d_solvers[lane].prepare(integers(d_model, lane), d_model.rows(), d_model.columns());
        }
        d_filter.prepare(/*mmse=*/false, soft);
    }

    // The filter's estimate of a stream that it has lost is exactly zero.
    bool loses_a_stream(int lane) const
    {
        for (int i = 0; i < d_x.rows(); i += 2) {
            if (floats(&d_x[i])[lane] == 0 && floats(&d_x[i + 1])[lane] == 0) {
                return true;
            }
        }
        return false;
    }

    // Dependent columns are no basis of a lattice, so there the filter's estimates stand.
    const Complex* equalize()
    {
        std::copy_n(reinterpret_cast<const Real*>(d_filter.equalize()), d_x.rows(), d_x.data());
        float x[max_unknowns];
        for (unsigned lanes = wanted_lanes(); lanes != 0; lanes &= lanes - 1) {
            const int lane = lowest_lane(lanes);
            if (loses_a_stream(lane)) {
                continue;
            }
            d_solvers[lane % distinct_channels()].solve(integers(problem().received, lane), x);
            for (int i = 0; i < d_x.rows(); ++i) {
                floats(&d_x[i])[lane] = x[i];
            }
        }
        return reinterpret_cast<const Complex*>(d_x.data());
    }

    void decide(Real* levels) override { d_filter.decide(equalize(), levels); }
    void weigh(Real* llrs) override { d_filter.weigh(equalize(), llrs); }

    LinearFilter d_filter; // for its slicer, each stream's noise, and singular channels
    Matrix<Real> d_model;
    Matrix<Real> d_x;
    HermiteSolver d_solvers[n_lanes];
    std::vector<int64_t> d_integers;
};

} // namespace

KernelPtr new_hnf(const Setup& setup)
{
    return std::make_unique<Hnf>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(hnf)

} // namespace gr::mimo
#endif
