#include "channel/fading.h"

#include "channel/sinc.h"
#include "core/check.h"

#include <numeric>

namespace gr::mimo {

Fading::Fading(const channel_config& config, uint32_t random_stream)
    : d_n_tx(config.n_tx), d_n_paths(in_range("n_tx", config.n_tx, 1, max_antennas) *
                                     in_range("n_rx", config.n_rx, 1, max_antennas)),
      d_k_factor(in_range("k_factor", config.k_factor, 0.0, 1e12)), d_tx_mixing(config.tx_mixing),
      d_rx_mixing(config.rx_mixing), d_gaussian(config.seed, random_stream)
{
    if (config.taps.empty()) {
        adopt_profile(config.profile);
        if (!config.path_delays.empty()) {
            place_paths(config);
        }
    } else {
        adopt_taps(config);
    }
    d_gains.resize(d_delays.size() * d_n_paths);
    set_doppler(config.doppler);
    const auto fits = [](const std::vector<Sample>& mixing, size_t n) {
        return mixing.empty() || mixing.size() == n * n;
    };
    if (!fits(d_tx_mixing, config.n_tx) || !fits(d_rx_mixing, config.n_rx)) {
        refuse("tx_mixing and rx_mixing must be empty, or n_tx by n_tx and n_rx by n_rx");
    }
    if (!d_given.empty() && (d_k_factor > 0 || !d_tx_mixing.empty() || !d_rx_mixing.empty())) {
        refuse("given taps are used as they are: leave out k_factor and the correlations");
    }
}

void Fading::set_doppler(double cycles_per_sample)
{
    in_range("doppler (cycles a sample)", cycles_per_sample, 0.0, 0.5);
    if (cycles_per_sample == 0) {
        d_hold = 0;
        return;
    }
    const size_t n_gains = d_amplitudes.size() * d_n_paths;
    if (!d_given.empty() || n_gains > 65536) {
        refuse("doppler needs random paths, and at most 65536 of them: use a profile that fades");
    }
    // Holding a gain for this share of a Doppler cycle errs by less than -65 dB.
    d_hold = static_cast<uint64_t>(std::clamp(1e-4 / cycles_per_sample, 1.0, 1e15));
    while (d_moving.size() < n_gains) {
        d_moving.emplace_back(d_gaussian);
    }
    for (JakesPath& path : d_moving) {
        path.set_speed(cycles_per_sample * static_cast<double>(d_hold));
    }
}

// The Kronecker model: H becomes rx_mixing H tx_mixing^T.
void Fading::mix(Sample* gains)
{
    const size_t n_tx = d_n_tx;
    const size_t n_rx = d_n_paths / n_tx;
    const auto apply = [&](const std::vector<Sample>& mixing, size_t n, size_t step) {
        d_unmixed.assign(gains, gains + (mixing.empty() ? 0 : d_n_paths));
        for (size_t i = 0; i < d_unmixed.size(); ++i) {
            const size_t own = i / step % n;
            gains[i] = 0;
            for (size_t other = 0; other < n; ++other) {
                gains[i] += mixing[own * n + other] * d_unmixed[i - own * step + other * step];
            }
        }
    };
    apply(d_tx_mixing, n_tx, 1);
    apply(d_rx_mixing, n_rx, n_tx);
}

void Fading::adopt_profile(const std::vector<double>& profile)
{
    in_range<size_t>("the length of profile", profile.size(), 1, max_taps);
    const double total = std::accumulate(profile.begin(), profile.end(), 0.0);
    if (!(total > 0 && std::isfinite(total)) ||
        *std::min_element(profile.begin(), profile.end()) < 0) {
        refuse("profile must hold finite powers that are not negative, and not all zero");
    }
    for (size_t delay = 0; delay < profile.size(); ++delay) {
        if (profile[delay] > 0) {
            d_delays.push_back(static_cast<int>(delay));
            d_amplitudes.push_back(
                static_cast<float>(std::sqrt(profile[delay] / total / (1 + d_k_factor))));
        }
    }
}

// A path between samples is a sinc around its delay, true to -40 dB over the band that OFDM uses.
void Fading::place_paths(const channel_config& config)
{
    if (config.path_delays.size() != config.profile.size()) {
        refuse("path_delays must be empty, or have a delay for each power of profile");
    }
    constexpr double beta = 4.5;
    constexpr int lead = sinc_taps / 2 - 1;
    for (size_t path = 0; path < d_delays.size(); ++path) {
        const double delay = in_range<double>("path_delays", config.path_delays[d_delays[path]], 0,
                                              max_taps - sinc_taps);
        const auto first = static_cast<size_t>(delay);
        for (size_t tap = first; tap < first + sinc_taps; ++tap) {
            const double weight =
                windowed_sinc(static_cast<double>(tap) - lead - delay, sinc_taps, beta);
            if (std::abs(weight) > 1e-6) {
                d_spread.push_back({path, tap, static_cast<float>(weight)});
            }
        }
    }
    d_path_gains.resize(d_delays.size() * d_n_paths);
    std::sort(d_spread.begin(), d_spread.end(), [](const Share& a, const Share& b) {
        return std::pair(a.tap, a.path) < std::pair(b.tap, b.path);
    });
    d_delays.clear();
    for (Share& share : d_spread) {
        if (d_delays.empty() || d_delays.back() != static_cast<int>(share.tap)) {
            d_delays.push_back(static_cast<int>(share.tap));
        }
        share.tap = d_delays.size() - 1;
    }
}

void Fading::adopt_taps(const channel_config& config)
{
    d_delays.resize(in_range("the number of taps", config.n_taps, 1, max_taps));
    std::iota(d_delays.begin(), d_delays.end(), 0);
    if (config.taps.size() % (d_delays.size() * d_n_paths) != 0) {
        refuse("taps has ", config.taps.size(), " values: use a multiple of n_taps * n_rx * n_tx");
    }
    if (!std::all_of(config.taps.begin(), config.taps.end(),
                     [](Sample tap) { return std::isfinite(std::abs(tap)); })) {
        refuse("taps holds NaN or infinity: use finite gains");
    }
    d_given = config.taps;
}

void Fading::change()
{
    if (!d_given.empty()) {
        std::copy_n(d_given.data() + d_next_given, d_gains.size(), d_gains.data());
        d_next_given = (d_next_given + d_gains.size()) % d_given.size();
        return;
    }
    if (d_spread.empty()) {
        draw(d_gains);
        return;
    }
    draw(d_path_gains);
    std::fill(d_gains.begin(), d_gains.end(), Sample());
    for (const Share& share : d_spread) {
        for (size_t i = 0; i < d_n_paths; ++i) {
            d_gains[share.tap * d_n_paths + i] +=
                share.weight * d_path_gains[share.path * d_n_paths + i];
        }
    }
}

void Fading::draw(std::vector<Sample>& gains)
{
    for (size_t path = 0; path < d_amplitudes.size(); ++path) {
        for (size_t i = path * d_n_paths; i < (path + 1) * d_n_paths; ++i) {
            gains[i] = (d_hold > 0 ? d_moving[i].next() : d_gaussian()) * d_amplitudes[path];
        }
        mix(&gains[path * d_n_paths]);
    }
    const auto line_of_sight = static_cast<float>(std::sqrt(d_k_factor / (1 + d_k_factor)));
    for (size_t i = 0; i < d_n_paths; ++i) {
        gains[i] += line_of_sight;
    }
}

std::vector<double> mean_tap_powers(const channel_config& config)
{
    std::vector<double> powers(config.taps.empty() ? 0 : config.n_taps);
    for (size_t i = 0; i < config.taps.size(); ++i) {
        powers[i / config.n_tx / config.n_rx % powers.size()] +=
            std::norm(std::complex<double>(config.taps[i])) * config.n_taps /
            static_cast<double>(config.taps.size());
    }
    return powers;
}

double mean_path_power(const channel_config& config)
{
    const std::vector<double> powers = mean_tap_powers(config);
    return powers.empty() ? 1 : std::accumulate(powers.begin(), powers.end(), 0.0);
}

} // namespace gr::mimo
