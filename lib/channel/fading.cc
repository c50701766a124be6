#include "channel/fading.h"

#include "check.h"

#include <numeric>

namespace gr::mimo {

Fading::Fading(const channel_config& config)
    : d_n_paths(in_range("n_tx", config.n_tx, 1, max_antennas) *
                in_range("n_rx", config.n_rx, 1, max_antennas)),
      d_gaussian(config.seed, 0)
{
    if (config.taps.empty()) {
        adopt_profile(config.profile);
    } else {
        adopt_taps(config);
    }
    d_gains.resize(d_delays.size() * d_n_paths);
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
            d_amplitudes.push_back(static_cast<float>(std::sqrt(profile[delay] / total)));
        }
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
    Sample* gain = d_gains.data();
    for (const float amplitude : d_amplitudes) {
        for (size_t path = 0; path < d_n_paths; ++path) {
            *gain++ = d_gaussian() * amplitude;
        }
    }
}

} // namespace gr::mimo
