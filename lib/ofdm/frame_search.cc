#include "ofdm/frame_search.h"

namespace gr::mimo {
namespace {

constexpr int products_per_half = Layout::periods_per_half - 1;
// In standard deviations of the metric on noise: about one false alarm in 8,000 periods. Each
// costs one look at a header.
constexpr float threshold_sigmas = 3;

} // namespace

FrameSearch::FrameSearch(const Layout& layout)
    : d_period(layout.period()),
      d_threshold(threshold_sigmas /
                  std::sqrt(static_cast<float>(2 * products_per_half * d_period * layout.n_rx))),
      d_antennas(layout.n_rx)
{
}

void FrameSearch::measure(Antenna& antenna, const Sample* samples) const
{
    // Independent partial sums, which a compiler may keep in one register each.
    constexpr int width = 4;
    float sum[width] = {};
    float square[width] = {};
    float straight[width] = {};
    float crossed[width] = {};
    const auto* now = reinterpret_cast<const float*>(samples);
    const float* before = now - 2 * d_period;
    for (int i = 0; i < 2 * d_period; i += width) {
        for (int j = 0; j < width; ++j) {
            sum[j] += now[i + j];
            square[j] += now[i + j] * now[i + j];
            straight[j] += now[i + j] * before[i + j];
            crossed[j] += now[i + j] * before[i + (j ^ 1)];
        }
    }
    const float share = 1 / static_cast<float>(d_period);
    const Sample total(sum[0] + sum[2], sum[1] + sum[3]);
    const float raw_energy = square[0] + square[1] + square[2] + square[3];
    const float energy = std::max(raw_energy - std::norm(total) * share, 1e-5F * raw_energy);
    const Sample correlation(straight[0] + straight[1] + straight[2] + straight[3],
                             crossed[1] + crossed[3] - crossed[0] - crossed[2]);
    antenna.correlation[slot(0)] = correlation - total * std::conj(antenna.last_sum) * share;
    antenna.energy[slot(0)] = 0.5F * (energy + antenna.last_energy);
    antenna.last_sum = total;
    antenna.last_energy = energy;

    Sample half_correlation = 0;
    float half_energy = 1e-36F;
    for (size_t age = 0; age < products_per_half; ++age) {
        half_correlation += antenna.correlation[slot(age)];
        half_energy += antenna.energy[slot(age)];
    }
    antenna.likeness[slot(0)] = half_correlation * (1 / half_energy);
}

std::optional<FrameSearch::Peak> FrameSearch::advance(const std::vector<const Sample*>& antennas)
{
    ++d_count;
    Sample metric = 0;
    Sample turn = 0;
    for (size_t rx = 0; rx < d_antennas.size(); ++rx) {
        Antenna& antenna = d_antennas[rx];
        measure(antenna, antennas[rx]);
        const Sample own =
            0.5F * (antenna.likeness[slot(Layout::periods_per_half)] - antenna.likeness[slot(0)]);
        metric += own;
        turn += own * std::norm(own);
    }
    d_power[slot(0)] = std::norm(metric / static_cast<float>(d_antennas.size()));
    d_turn[slot(0)] = turn;

    // Half a short training gives half the peak, so the peak must top that far on both sides.
    const float power = d_power[slot(delay)];
    if (!(power > d_threshold * d_threshold)) {
        return std::nullopt;
    }
    for (size_t distance = 1; distance <= delay; ++distance) {
        if (d_power[slot(delay + distance)] >= power || d_power[slot(delay - distance)] > power) {
            return std::nullopt;
        }
    }
    return Peak{std::sqrt(power), std::arg(d_turn[slot(delay)]) / (two_pi * d_period)};
}

} // namespace gr::mimo
