#include "link/acquisition.h"

#include "ofdm/cleaning.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace gr::mimo {

Acquisition::Acquisition(const Layout& layout)
    : d_layout(layout), d_reader(layout), d_demodulator(layout), d_header_code(layout),
      d_ifft(layout.fft_len), d_clean(layout.n_rx * layout.frame_len(0)),
      d_carriers(layout.n_rx * layout.n_header() * layout.n_data()),
      d_gains(layout.n_training() * layout.n_used()), d_llrs(layout.n_header() * layout.n_data())
{
    for (int rx = 0; rx < layout.n_rx; ++rx) {
        d_clean_rows.push_back(&d_clean[rx * layout.frame_len(0)]);
        d_carrier_rows.push_back(&d_carriers[rx * d_llrs.size()]);
    }
    // Without a taper, a path's sidelobes would look like other paths.
    for (const int frequency : layout.frequencies) {
        d_taper.push_back(phasor(two_pi / 4 * frequency / (layout.frequencies.back() + 1)).real());
    }
    std::fill_n(d_ifft.get_inbuf(), layout.fft_len, Sample());
}

void Acquisition::clean(const std::vector<const Sample*>& frame, size_t count, const Lock& lock)
{
    const size_t skipped = d_layout.short_training_len();
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        remove_offsets(frame[rx] + skipped, count - skipped, lock.dc[rx], lock.frequency,
                       &d_clean[rx * d_layout.frame_len(0) + skipped]);
    }
}

// Sums the power of all paths by delay, each antenna scaled to the same total. Returns how peaked
// the result is: with a wrong frequency it is flat.
double Acquisition::measure_delay_profile(std::vector<float>& profile)
{
    const int n_used = d_layout.n_used();
    profile.assign(d_layout.fft_len, 0);
    for (const Sample* antenna : d_clean_rows) {
        d_reader.least_squares(antenna, d_gains.data());
        const auto weight =
            static_cast<float>(1 / std::sqrt(energy_of(d_gains.data(), d_gains.size()) + 1e-60));
        for (int tx = 0; tx < d_layout.n_tx; ++tx) {
            for (int carrier = 0; carrier < n_used; ++carrier) {
                d_ifft.get_inbuf()[d_layout.bin(carrier)] =
                    d_gains[tx * n_used + carrier] * weight * d_taper[carrier];
            }
            d_ifft.execute();
            for (size_t delay = 0; delay < profile.size(); ++delay) {
                profile[delay] += std::norm(d_ifft.get_outbuf()[delay]);
            }
        }
    }
    return std::inner_product(profile.begin(), profile.end(), profile.begin(), 0.0);
}

// The shift that leaves the least power outside the prefix, and among equals centres it there.
int Acquisition::best_shift(std::vector<float>& profile)
{
    const int n = d_layout.fft_len;
    d_scratch = profile;
    std::nth_element(d_scratch.begin(), d_scratch.begin() + n / 2, d_scratch.end());
    const auto n_paths = static_cast<float>(d_layout.n_rx * d_layout.n_tx);
    const float peak = *std::max_element(profile.begin(), profile.end());
    const float floor = std::min(d_scratch[n / 2] * (1 + 7 / std::sqrt(n_paths)), 0.5F * peak);

    const int centre = d_layout.cp_len / 2;
    std::vector<float>& cost = d_scratch;
    cost.assign(n, 0);
    for (int delay = 0; delay < n; ++delay) {
        const float power = profile[delay] - floor;
        if (!(power > 0)) {
            continue;
        }
        for (int i = 0; i < n; ++i) {
            const int shift = i - n / 2;
            const auto off_centre =
                static_cast<float>(std::abs(((delay - shift - centre + n / 2) & (n - 1)) - n / 2));
            const float outside = std::max(off_centre - static_cast<float>(centre), 0.0F);
            cost[i] +=
                power * (outside + 1e-3F * off_centre * off_centre / static_cast<float>(centre));
        }
    }
    return static_cast<int>(std::min_element(cost.begin(), cost.end()) - cost.begin()) - n / 2;
}

Lock Acquisition::locate(const std::vector<const Sample*>& guess, double frequency)
{
    Lock lock;
    const int length = d_layout.short_training_len();
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        lock.dc[rx] =
            std::accumulate(guess[rx], guess[rx] + length, Sample()) / static_cast<float>(length);
    }
    double best_score = -1;
    double best_frequency = frequency;
    d_profile.assign(d_layout.fft_len, 0);
    for (const double periods : {0, -1, 1}) {
        lock.frequency = frequency + periods / d_layout.period();
        clean(guess, length + d_layout.n_training() * d_layout.symbol_len(), lock);
        const double score = measure_delay_profile(d_scratch);
        if (score > best_score) {
            best_score = score;
            best_frequency = lock.frequency;
            d_profile.swap(d_scratch);
        }
    }
    lock.frequency = best_frequency;
    lock.shift = best_shift(d_profile);
    return lock;
}

// With the timing known, only samples that truly repeat are compared, and three periods apart.
void Acquisition::refine_frequency(const std::vector<const Sample*>& frame, Lock& lock) const
{
    const int half = d_layout.short_training_len() / 2;
    const int lag = 3 * d_layout.period();
    std::complex<double> turn = 0;
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        std::complex<double> correlation = 0;
        double energy = 1e-60;
        for (const int start : {0, half}) {
            for (int i = start + d_layout.cp_len; i + lag < start + half; ++i) {
                const std::complex<double> early = frame[rx][i] - lock.dc[rx];
                const std::complex<double> late = frame[rx][i + lag] - lock.dc[rx];
                correlation += late * std::conj(early) * (start == 0 ? 1.0 : -1.0);
                energy += 0.5 * (std::norm(early) + std::norm(late));
            }
        }
        const std::complex<double> likeness = correlation / energy;
        turn += likeness / (1.001 - std::abs(likeness));
    }
    lock.frequency +=
        std::arg(turn * std::polar(1.0, -two_pi * lock.frequency * lag)) / (two_pi * lag);
}

// Subtracting each period's prediction of the next leaves only DC. A plain mean would also take
// away the subcarrier that the frequency offset has moved onto zero.
void Acquisition::measure_dc(const std::vector<const Sample*>& frame, Lock& lock) const
{
    const int period = d_layout.period();
    const int half = d_layout.short_training_len() / 2;
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        Sample sum = 0;
        float weight = 0;
        for (const int start : {0, half}) {
            const Sample turn =
                phasor(two_pi * lock.frequency * period) * (start == 0 ? 1.0F : -1.0F);
            // An amplifier's ramp may have eaten the first periods.
            const int first = start == 0 ? 3 * period : half + d_layout.cp_len;
            for (int i = first; i + period < start + half; ++i) {
                sum += std::conj(1.0F - turn) * (frame[rx][i + period] - turn * frame[rx][i]);
                weight += std::norm(1.0F - turn);
            }
        }
        lock.dc[rx] = sum / weight;
    }
}

bool Acquisition::read_header(const std::vector<const Sample*>& frame, Lock& lock)
{
    // Each of the two estimates is biased by what is left of the other.
    for (int round = 0; round < 2; ++round) {
        measure_dc(frame, lock);
        refine_frequency(frame, lock);
    }
    clean(frame, d_layout.frame_len(0), lock);
    d_demodulator.estimate_channel(d_clean_rows, false);
    d_demodulator.demodulate(d_clean_rows, 0, d_layout.n_header(), true, d_carrier_rows);
    lock.frequency += d_demodulator.residual_frequency();

    // Maximum-ratio combining. The two parts of the sum are the LLRs of a QPSK point's two bits.
    const auto scale = static_cast<float>(std::sqrt(8.0) / d_demodulator.noise_var());
    size_t at = 0;
    for (int symbol = 0; symbol < d_layout.n_header(); ++symbol) {
        for (int i = 0; i < d_layout.n_data(); ++i, ++at) {
            d_llrs[at] = 0;
            for (int rx = 0; rx < d_layout.n_rx; ++rx) {
                const Sample gain =
                    d_demodulator.steered_gain(rx, d_layout.data_carriers[i], symbol + i);
                d_llrs[at] += d_carrier_rows[rx][at] * std::conj(gain) * scale;
            }
        }
    }
    const std::optional<Header> header =
        d_header_code.decode(reinterpret_cast<const float*>(d_llrs.data()));
    if (header) {
        lock.header = *header;
    }
    return header.has_value();
}

} // namespace gr::mimo
