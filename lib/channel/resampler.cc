#include "channel/resampler.h"

#include "channel/sinc.h"

namespace gr::mimo {

// A sinc under Kaiser's window, flat to about -60 dB over the 81 % of the band that OFDM uses.
Resampler::Resampler(int n_streams, double ppm)
    : d_step(1 / (1 + ppm * 1e-6)), d_held(n_streams, std::vector<Sample>(n_taps / 2 - 1))
{
    constexpr double beta = 7;
    for (int phase = 0; phase <= n_phases; ++phase) {
        for (int tap = 0; tap < n_taps; ++tap) {
            const double t = tap + 1 - n_taps / 2.0 - static_cast<double>(phase) / n_phases;
            d_filters.push_back(static_cast<float>(windowed_sinc(t, n_taps, beta)));
        }
    }
}

void Resampler::run(std::vector<std::vector<Sample>>& streams)
{
    for (size_t i = 0; i < streams.size(); ++i) {
        d_held[i].insert(d_held[i].end(), streams[i].begin(), streams[i].end());
        streams[i].clear();
    }
    size_t first = 0;
    for (;; ++d_made) {
        const double time = static_cast<double>(d_made) * d_step - static_cast<double>(d_forgotten);
        first = static_cast<size_t>(time);
        if (first + n_taps > d_held[0].size()) {
            break;
        }
        const float* filter =
            &d_filters[std::lround((time - std::floor(time)) * n_phases) * n_taps];
        for (size_t i = 0; i < streams.size(); ++i) {
            Sample sum = 0;
            for (int tap = 0; tap < n_taps; ++tap) {
                sum += d_held[i][first + tap] * filter[tap];
            }
            streams[i].push_back(sum);
        }
    }
    for (std::vector<Sample>& held : d_held) {
        held.erase(held.begin(), held.begin() + static_cast<ptrdiff_t>(first));
    }
    d_forgotten += first;
}

} // namespace gr::mimo
