// Soft interference cancellation: what y says of each unknown, if the others are Gaussian.
#if defined(MIMO_DETECT_SOFT_CANCELLER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_SOFT_CANCELLER_INL_H
#undef MIMO_DETECT_SOFT_CANCELLER_INL_H
#else
#define MIMO_DETECT_SOFT_CANCELLER_INL_H
#endif

#include "detect/lane_kernel-inl.h"
#include "lattice/gram_schmidt-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

struct Moments {
    Real mean;
    Real variance;
};

// Of an axis whose levels have these costs, in nats.
inline Moments moments_of(const Real* costs, int levels)
{
    Real least = costs[0];
    for (int level = 1; level < levels; ++level) {
        least = hn::Min(least, costs[level]);
    }
    Real weights[most_levels];
    Real total = zero();
    Real sum = zero();
    for (int level = 0; level < levels; ++level) {
        // The limit keeps clear of denormal numbers, which are slow.
        weights[level] = hn::Exp(FloatTag(), clamp(least - costs[level], splat(-30), zero()));
        total = total + weights[level];
        sum = add_product(sum, weights[level], level_value(level, levels));
    }
    const Real scale = splat(1) / total;
    const Real mean = sum * scale;
    Real spread = zero();
    for (int level = 0; level < levels; ++level) {
        spread = add_product(spread, weights[level], norm(level_value(level, levels) - mean));
    }
    return {mean, spread * scale};
}

// Its cost goes with the cube of the unknowns, and only linearly with the observations.
template <class T>
class SoftCanceller {
public:
    explicit SoftCanceller(const Problem& problem)
        : d_problem(problem), d_H(problem.channel<T>()), d_n(d_H.columns()),
          d_rows(std::min(d_H.rows(), d_n)), d_square(d_H.rows(), d_n), d_R(d_rows, d_n),
          d_y(d_rows), d_factors(d_rows, d_n), d_scaled(d_rows, d_n), d_residual(d_rows),
          d_pull(d_n), d_precision(d_n), d_weight(d_n)
    {
    }

    // Once for each channel. A tall one gives way to its square factor, which says as much.
    void prepare()
    {
        if (d_H.rows() > d_n) {
            d_square.factor(d_H, splat(negligible_ridge), false);
            d_square.triangle.write_basis(d_R);
        } else {
            copy(d_H.data(), d_rows * d_n, d_R.data());
        }
    }

    // Once for each vector.
    void receive()
    {
        if (d_H.rows() > d_n) {
            d_square.project(d_problem.observation<T>(), d_y.data());
            for (int k = 0; k < d_n; ++k) {
                d_y[k] = d_y[k] * *parts(&d_R(k, k));
            }
        } else {
            copy(d_problem.observation<T>(), d_rows, d_y.data());
        }
    }

    // Takes each T's variance on one axis. Factoring, in place of inverting H^H H, holds at any
    // SNR.
    void set_variances(const Real* variances)
    {
        for (int k = 0; k < d_n; ++k) {
            const Real deviation = hn::Sqrt(hn::Max(variances[k], splat(least_variance)));
            for (int i = 0; i < d_rows; ++i) {
                d_scaled(i, k) = d_R(i, k) * deviation;
            }
            d_weight[k] = splat(1) / deviation;
        }
        d_factors.factor(d_scaled, d_problem.noise_var * splat(0.5F), false);
        for (int k = 0; k < d_n; ++k) {
            const Real weight = d_weight[k] / d_factors.relative_error(k);
            d_precision[k] = hn::Max(d_factors.gain(k), zero()) * weight * d_weight[k];
            d_weight[k] = weight;
        }
    }

    void cancel(const T* means)
    {
        copy(d_y.data(), d_rows, d_residual.data());
        for (int k = 0; k < d_n; ++k) {
            subtract_multiple(d_residual.data(), means[k], d_R.column(k), d_rows);
        }
        d_factors.solve(d_residual.data(), d_pull.data());
        for (int k = 0; k < d_n; ++k) {
            d_pull[k] = d_pull[k] * d_weight[k] + means[k] * d_precision[k];
        }
    }

    // After cancel(), a real unknown's likelihood is a Gaussian with 1 / variance = precision, and
    // mean / variance = pull. Neither owes anything to that unknown's own mean and variance.
    Real precision(int unknown) const { return d_precision[unknown / parts_in<T>]; }
    Real pull(int unknown) const { return parts(d_pull.data())[unknown]; }

    // That likelihood at each level, as a cost in nats.
    void write_costs(int unknown, Real* costs) const
    {
        const int levels = d_problem.constellation.levels();
        const Real curve = precision(unknown) * splat(0.5F);
        for (int level = 0; level < levels; ++level) {
            const Real x = level_value(level, levels);
            costs[level] = hn::MulSub(curve, x, pull(unknown)) * x;
        }
    }

private:
    static constexpr float least_variance = 1e-9F;

    const Problem& d_problem;
    const Matrix<T>& d_H;
    int d_n;
    int d_rows;
    GramSchmidt<T> d_square;
    Matrix<T> d_R;
    Matrix<T> d_y;
    GramSchmidt<T> d_factors;
    Matrix<T> d_scaled;
    Matrix<T> d_residual;
    Matrix<T> d_pull;
    Matrix<Real> d_precision;
    Matrix<Real> d_weight;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
