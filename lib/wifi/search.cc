// Each lane measures one period, from samples alone, so it does not matter how they arrive.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wifi/search.cc"
#include <hwy/foreach_target.h>

#include "ofdm/periods-inl.h"
#include "wifi/layout.h"
#include "wifi/search.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

constexpr int products_per_side = 8;
// A peak tops so many periods on each side.
constexpr int peak_reach = 4;
constexpr int most_groups = (wifi::most_searched + 2 * peak_reach) / n_lanes + 1;
static_assert(products_per_side + 1 + peak_reach == wifi::search_margin);
static_assert(wifi::most_searched + 2 * (wifi::search_margin + n_lanes) <= most_products);

// In standard deviations of the likeness of noise: about one false alarm in 8,000 periods.
constexpr float threshold_sigmas = 3;

// One scale serves both sides, so that a tone cancels in their difference.
HWY_INLINE void add_likeness(const Products& products, int first, Real share, Complex& before,
                             Complex& after)
{
    Complex sums[2] = {{zero(), zero()}, {zero(), zero()}};
    Real scale = splat(1e-36F);
    for (int side = 0; side < 2; ++side) {
        Real total = zero();
        for (int i = 0; i < products_per_side; ++i) {
            const int at = first + side * (products_per_side + 1) + i;
            sums[side] = sums[side] + Complex{hn::LoadU(FloatTag(), products.real + at),
                                              hn::LoadU(FloatTag(), products.imag + at)};
            total = total + hn::LoadU(FloatTag(), products.energy + at);
        }
        scale = hn::Max(scale, total);
    }
    scale = (share + share) / scale;
    before = before + sums[0] * scale;
    after = after + sums[1] * scale;
}

} // namespace

std::vector<wifi::Peak> find_wifi_peaks(const std::vector<const Sample*>& antennas, int n_periods)
{
    constexpr int period = wifi::Layout::period;
    const int count = n_periods + 2 * peak_reach;
    const int n_groups = (count + n_lanes - 1) / n_lanes;
    const auto n_rx = static_cast<float>(antennas.size());
    Complex before[most_groups];
    Complex after[most_groups];
    fill(before, n_groups, {zero(), zero()});
    fill(after, n_groups, {zero(), zero()});
    Products products{};
    for (const Sample* antenna : antennas) {
        multiply_periods(antenna - (peak_reach + products_per_side) * period, period,
                         count + 2 * products_per_side, products);
        for (int group = 0; group < n_groups; ++group) {
            add_likeness(products, group * n_lanes, splat(1 / n_rx), before[group], after[group]);
        }
    }

    const float least =
        threshold_sigmas * threshold_sigmas / (products_per_side * (period - 1) * n_rx);
    float powers[most_groups * n_lanes] = {};
    Sample turns[most_groups * n_lanes];
    for (int group = 0; group < n_groups; ++group) {
        const Complex change = before[group] - after[group];
        const Mask repeats = hn::Gt(norm(before[group]), hn::Max(norm(after[group]), splat(least)));
        hn::StoreU(hn::IfThenElseZero(repeats, norm(change)), FloatTag(), powers + group * n_lanes);
        hn::StoreInterleaved2(change.re, change.im, FloatTag(),
                              reinterpret_cast<float*>(turns + group * n_lanes));
    }
    std::vector<wifi::Peak> peaks;
    for (int i = 0; i < n_periods; ++i) {
        const float* at = powers + peak_reach + i;
        if (*at > least && std::max_element(at - peak_reach, at + peak_reach + 1) == at) {
            peaks.push_back(
                {i, std::sqrt(*at), std::arg(turns[peak_reach + i]) / (two_pi * period)});
        }
    }
    return peaks;
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(find_wifi_peaks);

std::vector<wifi::Peak> wifi::find_short_training(const std::vector<const Sample*>& antennas,
                                                  int n_periods)
{
    return HWY_DYNAMIC_DISPATCH(find_wifi_peaks)(antennas, n_periods);
}

} // namespace gr::mimo
#endif
