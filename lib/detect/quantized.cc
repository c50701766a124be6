// Exhaustive search in a quantized space, where a table stands in for the multiplications
// (Monteiro, "Lattices in MIMO Spatial Multiplexing", 2012, chapter 4).
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/quantized.cc"
#include <hwy/foreach_target.h>

#include "detect/exhaustive-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Quantized {
public:
    Quantized(const Problem& problem, const Settings& settings)
        : d_problem(problem), d_squares(size_t{1} << settings.bits), d_received(problem.y.rows())
    {
        for (size_t k = 0; k < d_squares.size(); ++k) {
            d_squares[k] = static_cast<float>(k * k);
        }
    }

    // The quantizer saturates at the largest coordinate of any point.
    void prepare()
    {
        Real reach = splat(1e-6F);
        for (int i = 0; i < d_problem.A.rows(); ++i) {
            Real sum = zero();
            for (int k = 0; k < d_problem.n; ++k) {
                sum = sum + hn::Abs(d_problem.A(i, k));
            }
            reach = hn::Max(reach, sum);
        }
        d_steps_per_unit = splat(half_range() / d_problem.constellation.edge()) / reach;
    }

    void receive()
    {
        for (int i = 0; i < d_received.rows(); ++i) {
            d_received[i] = quantize(d_problem.y[i]);
        }
    }

    // In squared steps. Rounding both ends of a difference adds 1/6 on each of two axes.
    Real noise_var() const
    {
        return add_product(splat(1.0F / 3), d_problem.noise_var, norm(d_steps_per_unit));
    }

    HWY_INLINE Real operator()(const Real* point) const
    {
        Real sum = zero();
        for (int i = 0; i < d_received.rows(); ++i) {
            const auto steps = hn::ConvertTo(IntTag(), hn::Abs(d_received[i] - quantize(point[i])));
            sum = sum + hn::GatherIndex(FloatTag(), d_squares.data(), steps);
        }
        return sum;
    }

private:
    float half_range() const { return 0.5F * static_cast<float>(d_squares.size()); }

    HWY_INLINE Real quantize(Real value) const
    {
        return clamp(hn::Floor(value * d_steps_per_unit), splat(-half_range()),
                     splat(half_range() - 1));
    }

    const Problem& d_problem;
    std::vector<float> d_squares;
    Matrix<Real> d_received;
    Real d_steps_per_unit;
};

} // namespace

KernelPtr new_quantized(const Setup& setup)
{
    return std::make_unique<Exhaustive<Quantized>>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(quantized)

} // namespace gr::mimo
#endif
