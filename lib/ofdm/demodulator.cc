#include "ofdm/demodulator.h"

#include "core/hermitian.h"

#include <algorithm>
#include <array>

namespace gr::mimo {
namespace {

// A noise-free simulation still has rounding, at about this SNR.
constexpr double highest_snr = 1e8;

} // namespace

Demodulator::Demodulator(const Description& layout)
    : d_layout(layout), d_reader(layout), d_smoother(layout), d_tracker(layout),
      d_raw(layout.n_training() * layout.n_used()),
      d_responses(layout.n_rx * layout.n_tx * layout.n_used()),
      d_channel(layout.n_rx * layout.n_tx * layout.n_data()), d_weights(layout.n_rx),
      d_ramp(layout.n_data()), d_ramp_step(layout.n_data())
{
}

void Demodulator::estimate_channel(const std::vector<const Sample*>& frame, bool thorough)
{
    const int n_tx = d_layout.n_tx;
    const int n_used = d_layout.n_used();
    const int n_gains = n_tx * n_used;
    double signal_sum = 0;
    double noise_sum = 0;
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        d_reader.least_squares(frame[rx], d_raw.data());
        const double power = energy_of(d_raw.data(), n_gains) / n_used;
        const double error = energy_of(&d_raw[n_gains], n_used) / n_used;
        const double noise = std::max(error * d_layout.n_training(), power / highest_snr);
        const bool alive = noise > 1e-60 && std::isfinite(noise + power);
        const float weight = alive ? static_cast<float>(1 / std::sqrt(noise)) : 0;
        d_weights[rx] = weight;
        std::transform(d_raw.data(), &d_raw[n_gains], &d_responses[rx * n_gains],
                       [=](Sample gain) { return alive ? gain * weight : Sample(); });
        if (alive) {
            signal_sum += power - n_tx * error;
            noise_sum += noise;
        }
    }
    // The noise fills all subcarriers, the signal only those in use.
    d_snr = noise_sum > 0 ? std::max(signal_sum, 0.0) / noise_sum * n_used / d_layout.fft_len : 0;

    const int n_paths = d_layout.n_rx * n_tx;
    d_noise_var = 1 + n_tx * d_smoother.smooth(d_responses.data(), n_paths,
                                               1.0 / d_layout.n_training(), thorough);
    Sample* entry = d_channel.data();
    for (const int carrier : d_layout.data_carriers) {
        for (int path = 0; path < n_paths; ++path) {
            *entry++ = d_responses[path * n_used + carrier];
        }
    }
}

double Demodulator::condition_number() const
{
    const int n_paths = d_layout.n_rx * d_layout.n_tx;
    std::array<double, 7> numbers{};
    ComplexMatrix H(n_paths);
    for (size_t i = 0; i < numbers.size(); ++i) {
        const size_t carrier = (2 * i + 1) * d_layout.n_data() / (2 * numbers.size());
        for (int path = 0; path < n_paths; ++path) {
            const float weight = d_weights[path / d_layout.n_tx];
            H[path] = weight > 0 ? d_channel[carrier * n_paths + path] / weight : Sample();
        }
        const std::vector<double> gains = singular_values(H, d_layout.n_rx, d_layout.n_tx);
        const double least = gains[std::min(d_layout.n_rx, d_layout.n_tx) - 1];
        numbers[i] = least > 1e-8 * gains[0] ? gains[0] / least : 1e8;
    }
    std::sort(numbers.begin(), numbers.end());
    return numbers[numbers.size() / 2];
}

Sample Demodulator::steered_gain(int rx, int carrier, size_t turn) const
{
    Sample sum = 0;
    for (int tx = 0; tx < d_layout.n_tx; ++tx) {
        sum += d_responses[(rx * d_layout.n_tx + tx) * d_layout.n_used() + carrier] *
               d_layout.steering(turn, tx);
    }
    return sum;
}

void Demodulator::observe_pilots(const Sample* carriers, size_t symbol, int rx)
{
    for (int pilot = 0; pilot < d_layout.n_pilots(); ++pilot) {
        const int carrier = d_layout.pilot_carriers[pilot];
        const Sample expected =
            steered_gain(rx, carrier, symbol + pilot) * d_layout.pilot(symbol, pilot);
        const Sample correlation = carriers[carrier] * d_weights[rx] * std::conj(expected);
        if (std::isfinite(std::norm(correlation))) {
            PilotTracker::Observation& observation = d_pilots[symbol * d_layout.n_pilots() + pilot];
            observation.correlation += correlation;
            observation.power += std::norm(expected);
        }
    }
}

void Demodulator::demodulate(const std::vector<const Sample*>& frame, size_t first, size_t end,
                             bool track, const std::vector<Sample*>& out)
{
    d_pilots.assign(end * d_layout.n_pilots(), {});
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        Sample* to = out[rx];
        for (size_t symbol = 0; symbol < end; ++symbol) {
            const Sample* carriers = d_reader.carriers(frame[rx], d_layout.n_training() + symbol);
            observe_pilots(carriers, symbol, rx);
            if (symbol >= first) {
                for (const int carrier : d_layout.data_carriers) {
                    *to++ = carriers[carrier] * d_weights[rx];
                }
            }
        }
    }
    if (track) {
        d_tracker.track(d_pilots);
        correct_phases(first, end, out);
    }
}

void Demodulator::correct_phases(size_t first, size_t end, const std::vector<Sample*>& out)
{
    const int n_data = d_layout.n_data();
    for (int i = 0; i < n_data; ++i) {
        const double step = -d_tracker.drift() * d_layout.frequencies[d_layout.data_carriers[i]];
        d_ramp[i] = std::polar(1.0F, static_cast<float>(step * d_tracker.time_of(first)));
        d_ramp_step[i] = std::polar(1.0F, static_cast<float>(step));
    }
    Sample* ramp = d_ramp.data();
    for (size_t symbol = first; symbol < end; ++symbol) {
        const Sample common = phasor(-d_tracker.phase(symbol));
        for (int rx = 0; rx < d_layout.n_rx; ++rx) {
            Sample* values = out[rx] + (symbol - first) * n_data;
            for (int i = 0; i < n_data; ++i) {
                values[i] *= common * ramp[i];
            }
        }
        for (int i = 0; i < n_data; ++i) {
            ramp[i] *= d_ramp_step[i];
        }
    }
}

} // namespace gr::mimo
