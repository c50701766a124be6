// How alike a stream's periods are, for the searches for a short training.
#if defined(MIMO_OFDM_PERIODS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_OFDM_PERIODS_INL_H
#undef MIMO_OFDM_PERIODS_INL_H
#else
#define MIMO_OFDM_PERIODS_INL_H
#endif

#include "core/types.h"
#include "simd/transpose-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

constexpr int most_products = 576; // with those that a last vector writes in vain

// One period against the one before, both without their means.
struct Products {
    float real[most_products];
    float imag[most_products];
    float energy[most_products];
};

HWY_INLINE Real energy_without_mean(Real raw_energy, Complex sum, Real share)
{
    return hn::Max(sub_product(raw_energy, norm(sum), share), splat(1e-5F) * raw_energy);
}

HWY_INLINE void multiply_periods(const Sample* samples, int period, int count, Products& out)
{
    constexpr int piece = 8;
    const Real share = splat(1 / static_cast<float>(period));
    for (int first = 0; first < count; first += n_lanes) {
        const float* rows[n_lanes];
        for (int lane = 0; lane < n_lanes; ++lane) {
            rows[lane] = reinterpret_cast<const float*>(
                samples + (std::min(first + lane, count - 1) - 1) * period);
        }
        Complex correlation = {zero(), zero()};
        Complex sums[2] = {correlation, correlation};
        Real energies[2] = {zero(), zero()};
        for (int at = 0; at < period; at += piece) {
            Complex values[2][piece];
            for (int side = 0; side < 2; ++side) {
                load_rows(rows, 2 * piece, reinterpret_cast<Real*>(values[side]),
                          2 * (at + side * period));
                energies[side] = energies[side] + squared_length(values[side], piece);
                for (const Complex& value : values[side]) {
                    sums[side] = sums[side] + value;
                }
            }
            correlation = correlation + dot(values[0], values[1], piece);
        }
        correlation = sub_product(correlation, conj(sums[0]) * share, sums[1]);
        const Real energy = energy_without_mean(energies[0], sums[0], share) +
                            energy_without_mean(energies[1], sums[1], share);
        hn::StoreU(correlation.re, FloatTag(), out.real + first);
        hn::StoreU(correlation.im, FloatTag(), out.imag + first);
        hn::StoreU(energy, FloatTag(), out.energy + first);
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
