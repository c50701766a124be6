// The zero-forcing and unbiased MMSE filters, and each stream's max-log LLRs behind them.
#if defined(MIMO_DETECT_LINEAR_FILTER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_LINEAR_FILTER_INL_H
#undef MIMO_DETECT_LINEAR_FILTER_INL_H
#else
#define MIMO_DETECT_LINEAR_FILTER_INL_H
#endif

#include "detect/lane_kernel-inl.h"
#include "lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

class LinearFilter {
public:
    explicit LinearFilter(const Problem& problem)
        : d_problem(problem), d_factors(problem.H.rows(), problem.H.columns()),
          d_estimates(problem.H.columns()), d_inverse_gain(problem.H.columns()),
          d_precision(problem.H.columns())
    {
    }

    void prepare(bool mmse, bool soft)
    {
        const float spacing = d_problem.constellation.spacing();
        const Real ridge = hn::Max(d_problem.noise_var * splat(mmse ? spacing * spacing : 0),
                                   splat(Problem::least_ridge));
        d_factors.factor(d_problem.H, ridge, false);
        // A stream is lost where MMSE's gain is mere rounding, or zero forcing leans on the ridge.
        const Real least_gain = splat(mmse ? 1e-6F : 0.99F);
        for (int k = 0; k < d_estimates.rows(); ++k) {
            const Real error = d_factors.relative_error(k);
            const Real gain = splat(1) - error;
            const Mask heard = hn::Gt(gain, least_gain);
            d_inverse_gain[k] = select(heard, splat(1) / gain, zero());
            if (soft) {
                d_precision[k] = select(heard, ridge / d_problem.noise_var * gain / error, zero());
            }
        }
    }

    const Complex* equalize()
    {
        Complex* x = d_estimates.data();
        d_factors.solve(d_problem.complex_y(), x);
        for (int k = 0; k < d_estimates.rows(); ++k) {
            x[k] = x[k] * d_inverse_gain[k];
        }
        return x;
    }

    // After a soft prepare().
    Real precision(int stream) const { return d_precision[stream]; }

    void decide(const Complex* estimates, Real* levels) const
    {
        for (int i = 0; i < d_problem.n; ++i) {
            levels[i] = d_problem.nearest_level(axis_of(estimates, i));
        }
    }

    // A Gray code is a reflection: folding the axis about one bit's boundary puts the next bit's
    // boundary at zero, with the nearest point on its other side at a half.
    void weigh(const Complex* estimates, Real* llrs) const
    {
        const Constellation& grid = d_problem.constellation;
        const int width = grid.bits_per_axis();
        const Real edge = splat(grid.edge());
        for (int i = 0; i < d_problem.n; ++i) {
            Real x = axis_of(estimates, i);
            const Real precision = d_precision[grid.axes() == 2 ? i / 2 : i];
            const Real near = hn::Abs(x + edge - d_problem.nearest_level(x));
            Real boundary = splat(0.25F * static_cast<float>(grid.levels()));
            for (int bit = 0; bit < width; ++bit) {
                const Real far = hn::Abs(x) + splat(0.5F);
                *llrs++ = hn::CopySign((far - near) * (far + near) * precision, x);
                x = boundary - hn::Abs(x);
                boundary = boundary * splat(0.5F);
            }
        }
    }

private:
    Real axis_of(const Complex* estimates, int unknown) const
    {
        const int stride = d_problem.constellation.axes() == 2 ? 1 : 2;
        return reinterpret_cast<const Real*>(estimates)[unknown * stride];
    }

    const Problem& d_problem;
    GramSchmidt<Complex> d_factors;
    Matrix<Complex> d_estimates;
    Matrix<Real> d_inverse_gain;
    Matrix<Real> d_precision; // 1 over the noise and interference left on a stream
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
