// Each lane measures one period, from samples alone, so it does not matter how they arrive.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/frame_search.cc"
#include <hwy/foreach_target.h>

#include "link/frame_search.h"
#include "simd/transpose-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

constexpr int products_per_half = Layout::periods_per_half - 1;
// The products before a period's own that its score rests on.
constexpr int reach = Layout::periods_per_half + products_per_half - 1;
constexpr int most_scores = 512;

// One period against the one before, both without their means.
struct Products {
    float real[most_scores + reach + 2 * n_lanes];
    float imag[most_scores + reach + 2 * n_lanes];
    float energy[most_scores + reach + 2 * n_lanes];
};

HWY_INLINE Real energy_without_mean(Real raw_energy, Complex sum, Real share)
{
    return hn::Max(sub_product(raw_energy, norm(sum), share), splat(1e-5F) * raw_energy);
}

void multiply_periods(const Sample* samples, int period, int count, Products& out)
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
                for (const Complex value : values[side]) {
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

// How alike the periods of half a short training are, up to a magnitude of a half.
HWY_INLINE Complex likeness(const Products& products, int first)
{
    Complex sum = {zero(), zero()};
    Real energy = splat(1e-36F);
    for (int i = first; i < first + products_per_half; ++i) {
        sum = sum + Complex{hn::LoadU(FloatTag(), products.real + i),
                            hn::LoadU(FloatTag(), products.imag + i)};
        energy = energy + hn::LoadU(FloatTag(), products.energy + i);
    }
    return sum * (splat(1) / energy);
}

} // namespace

// Scores up to `count` periods, from period `first` of each antenna, and returns how many.
int score_periods(const std::vector<const Sample*>& antennas, int period, int first, int count,
                  std::vector<float>& power, std::vector<Sample>& turn)
{
    count = std::min(count, most_scores);
    const int n_groups = (count + n_lanes - 1) / n_lanes;
    Complex metrics[most_scores / n_lanes];
    Complex turns[most_scores / n_lanes];
    fill(metrics, n_groups, {zero(), zero()});
    fill(turns, n_groups, {zero(), zero()});
    Products products{};
    for (const Sample* antenna : antennas) {
        multiply_periods(antenna + (first - reach) * period, period, count + reach, products);
        for (int group = 0; group < n_groups; ++group) {
            const Complex own = likeness(products, group * n_lanes) -
                                likeness(products, group * n_lanes + Layout::periods_per_half);
            metrics[group] = metrics[group] + own;
            turns[group] = turns[group] + own * norm(own);
        }
    }
    power.resize(most_scores);
    turn.resize(most_scores);
    const Real share = splat(1 / static_cast<float>(antennas.size()));
    for (int group = 0; group < n_groups; ++group) {
        hn::StoreU(norm(metrics[group] * share), FloatTag(), &power[group * n_lanes]);
        hn::StoreInterleaved2(turns[group].re, turns[group].im, FloatTag(),
                              reinterpret_cast<float*>(&turn[group * n_lanes]));
    }
    return count;
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(score_periods);

// In standard deviations of the metric on noise: about one false alarm in 8,000 periods. Each
// costs one look at a header.
constexpr float threshold_sigmas = 3;

FrameSearch::FrameSearch(const Layout& layout)
    : d_period(layout.period()),
      d_least_power(threshold_sigmas * threshold_sigmas /
                    static_cast<float>(2 * (Layout::periods_per_half - 1) * d_period * layout.n_rx))
{
}

void FrameSearch::measure(const std::vector<const Sample*>& antennas, int64_t n_periods)
{
    const auto wanted = static_cast<int>(std::min<int64_t>(2 * delay + n_periods, INT32_MAX));
    const int scored = HWY_DYNAMIC_DISPATCH(score_periods)(antennas, d_period, -2 * delay, wanted,
                                                           d_power, d_turn);
    d_next = 0;
    d_end = scored - 2 * delay;
}

// Half a short training gives half the peak, so the peak must top that far on both sides.
std::optional<FrameSearch::Peak> FrameSearch::peak_at(int at) const
{
    const float power = d_power[at];
    for (int distance = 1; distance <= delay; ++distance) {
        if (d_power[at - distance] >= power || d_power[at + distance] > power) {
            return std::nullopt;
        }
    }
    return Peak{std::sqrt(power), std::arg(d_turn[at]) / (two_pi * d_period)};
}

} // namespace gr::mimo
#endif
