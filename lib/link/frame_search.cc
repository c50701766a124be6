// Each lane measures one period, from samples alone, so it does not matter how they arrive.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/frame_search.cc"
#include <hwy/foreach_target.h>

#include "link/frame_search.h"
#include "ofdm/periods-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

constexpr int products_per_half = Layout::periods_per_half - 1;
// The products before a period's own that its score rests on.
constexpr int reach = Layout::periods_per_half + products_per_half - 1;
constexpr int most_scores = FrameSearch::most_scores;
static_assert(most_scores + reach + 2 * n_lanes <= most_products);

// How alike the periods are in each half of a short training, up to a magnitude of a half. One
// scale serves both halves, so that a tone, which is the same in both, cancels in their difference.
HWY_INLINE void measure_likeness(const Products& products, int first, Complex* halves)
{
    const auto load = [first](const float* values, int half, int i) {
        return hn::LoadU(FloatTag(), values + first + half * Layout::periods_per_half + i);
    };
    // A period with an impulse is left out.
    Real limit = zero();
    for (int half = 0; half < 2; ++half) {
        Real quietest = load(products.energy, half, 0);
        for (int i = 0; i < products_per_half; ++i) {
            quietest = hn::Min(quietest, load(products.energy, half, i));
        }
        limit = hn::Max(limit, quietest * splat(4));
    }
    Real scale = splat(1e-36F);
    for (int half = 0; half < 2; ++half) {
        halves[half] = {zero(), zero()};
        Real total = zero();
        for (int i = 0; i < products_per_half; ++i) {
            const Mask usable = hn::Le(load(products.energy, half, i), limit);
            const auto part = [&](const float* values) {
                return hn::IfThenElseZero(usable, load(values, half, i));
            };
            halves[half] = halves[half] + Complex{part(products.real), part(products.imag)};
            total = total + part(products.energy);
        }
        scale = hn::Max(scale, total);
    }
    scale = splat(1) / scale;
    halves[0] = halves[0] * scale;
    halves[1] = halves[1] * scale;
}

} // namespace

// Scores `count` periods, from period `first` of each antenna.
void score_periods(const std::vector<const Sample*>& antennas, int period, int first, int count,
                   FrameSearch::Scores& scores)
{
    const int n_groups = (count + n_lanes - 1) / n_lanes;
    Complex metrics[most_scores / n_lanes];
    Complex turns[most_scores / n_lanes];
    Real steadiness[most_scores / n_lanes];
    fill(steadiness, n_groups, zero());
    fill(metrics, n_groups, {zero(), zero()});
    fill(turns, n_groups, {zero(), zero()});
    Products products{};
    for (const Sample* antenna : antennas) {
        multiply_periods(antenna + (first - reach) * period, period, count + reach, products);
        for (int group = 0; group < n_groups; ++group) {
            Complex halves[2];
            measure_likeness(products, group * n_lanes, halves);
            const Complex own = halves[0] - halves[1];
            steadiness[group] =
                steadiness[group] + halves[0].re * halves[1].re + halves[0].im * halves[1].im;
            metrics[group] = metrics[group] + own;
            turns[group] = turns[group] + own * norm(own);
        }
    }
    const Real share = splat(1 / static_cast<float>(antennas.size()));
    for (int group = 0; group < n_groups; ++group) {
        hn::StoreU(norm(metrics[group] * share), FloatTag(), &scores.power[group * n_lanes]);
        hn::StoreU(steadiness[group] * share, FloatTag(), &scores.steadiness[group * n_lanes]);
        hn::StoreInterleaved2(turns[group].re, turns[group].im, FloatTag(),
                              reinterpret_cast<float*>(&scores.turn[group * n_lanes]));
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(score_periods);

// In standard deviations of the metric on noise: about one false alarm in 8,000 periods. Each
// costs one look at a header.
constexpr float threshold_sigmas = 3;

// Of the product of the halves' likenesses, which a tone with a quarter of the power reaches.
constexpr float least_steadiness = 0.016F;
// In FFT lengths. Tones are looked for this often in any case, since several can hide each other
// from the steadiness; this often while there are some; and never more often than this.
constexpr int rare_looks = 256;
constexpr int regular_looks = 32;
constexpr int frequent_looks = 4;
constexpr int periods_a_look = 4 * frequent_looks;

FrameSearch::FrameSearch(const Layout& layout)
    : d_period(layout.period()), d_n_rx(layout.n_rx), d_canceller(layout.fft_len),
      d_notch(d_period), d_next_look(periods_a_look)
{
}

void FrameSearch::look_for_tones(const std::vector<const Sample*>& antennas)
{
    const size_t count = d_canceller.window();
    d_copy.reshape(d_n_rx, 1, count);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        std::copy_n(antennas[rx] - count, count, d_copy.at(rx));
    }
    d_notch.set_tones(d_canceller.cancel(d_copy.starts<Sample>(), count, ToneCanceller::strong));
    d_last_look = d_now;
    d_next_look = d_now + 4 * (d_notch.n_tones() > 0 ? regular_looks : rare_looks);
}

void FrameSearch::measure(std::vector<const Sample*> antennas, int64_t n_periods)
{
    if (d_now == d_next_look) {
        look_for_tones(antennas);
    }
    // No further than the next look, or the results would depend on how the input is divided.
    const auto count = static_cast<int>(
        std::min<int64_t>({n_periods, d_next_look - d_now, most_scores - 2 * delay}));
    if (d_notch.n_tones() > 0) {
        d_copy.reshape(d_n_rx, 1, (lookback + count) * d_period);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            d_notch.apply(antennas[rx] - lookback * d_period, lookback + count, d_copy.at(rx));
            antennas[rx] = d_copy.at(rx) + lookback * d_period;
        }
    }
    HWY_DYNAMIC_DISPATCH(score_periods)(antennas, d_period, -2 * delay, 2 * delay + count,
                                        d_scores);
    const int dimensions = d_period - static_cast<int>(d_notch.n_tones());
    d_least_power = threshold_sigmas * threshold_sigmas /
                    static_cast<float>(2 * (Layout::periods_per_half - 1) * dimensions * d_n_rx);
    d_next = 0;
    d_end = count;
}

std::optional<FrameSearch::Peak> FrameSearch::advance()
{
    const int at = d_next++;
    ++d_now;
    if (d_scores.steadiness[at + 2 * delay] > least_steadiness) {
        d_next_look = std::min(d_next_look, std::max(d_now, d_last_look + periods_a_look));
        d_end = static_cast<int>(std::min<int64_t>(d_end, d_next + d_next_look - d_now));
    }
    return d_scores.power[at + delay] > d_least_power ? peak_at(at + delay) : std::nullopt;
}

// Half a short training gives half the peak, so the peak must top that far on both sides.
std::optional<FrameSearch::Peak> FrameSearch::peak_at(int at) const
{
    const float power = d_scores.power[at];
    for (int distance = 1; distance <= delay; ++distance) {
        if (d_scores.power[at - distance] >= power || d_scores.power[at + distance] > power) {
            return std::nullopt;
        }
    }
    return Peak{std::sqrt(power), std::arg(d_scores.turn[at]) / (two_pi * d_period)};
}

} // namespace gr::mimo
#endif
