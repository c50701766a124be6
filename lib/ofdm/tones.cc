#include "ofdm/tones.h"

namespace gr::mimo {
namespace {

constexpr int bins_per_subcarrier = 4;
constexpr double strong_share = 0.1;
// A real tone wanders, so a long frame is fitted in pieces of at most so many FFT lengths.
constexpr size_t longest_piece = 192;
// Of the peaks that stand out, so many are tried for being one steady line.
constexpr size_t most_tries = 3;

Sample mean_of(const Sample* values, size_t count)
{
    return sum_of(values, count) / static_cast<float>(count);
}

void add_constant(Sample constant, size_t count, Sample* values)
{
    std::transform(values, values + count, values, [=](Sample value) { return value + constant; });
}

} // namespace

ToneCanceller::ToneCanceller(int fft_len)
    : d_fft(bins_per_subcarrier * fft_len), d_window(bins_per_subcarrier * fft_len),
      d_longest_piece(longest_piece * fft_len)
{
    // Hann's, with an energy of 1.
    const auto size = static_cast<double>(window());
    for (size_t i = 0; i < window(); ++i) {
        d_window[i] = static_cast<float>(
            (1 - std::cos(two_pi * (static_cast<double>(i) + 0.5) / size)) / std::sqrt(1.5 * size));
    }
}

// Welch's method.
void ToneCanceller::measure_spectrum()
{
    const size_t size = window();
    const size_t n_windows = (2 * d_count + size - 1) / size - 1;
    d_spectrum.assign(size, 0);
    d_weights.clear();
    d_n_spectra = 0;
    for (const Sample* antenna : d_piece) {
        const double power = wide_energy(antenna, d_count) / static_cast<double>(d_count);
        const bool alive = power > 1e-36 && power < 1e36;
        d_weights.push_back(alive ? static_cast<float>(1 / power) : 0);
        const float weight = d_weights.back() / static_cast<float>(n_windows);
        for (size_t i = 0; i < n_windows && alive; ++i, ++d_n_spectra) {
            const size_t start = i * (d_count - size) / std::max<size_t>(n_windows - 1, 1);
            multiply(antenna + start, d_window.data(), size, d_fft.get_inbuf());
            d_fft.execute();
            const Sample* bins = d_fft.get_outbuf();
            for (size_t bin = 0; bin < size; ++bin) {
                d_spectrum[bin] += std::norm(bins[bin]) * weight;
            }
        }
    }
}

// The louder side's, or the band's edge would stand out.
double ToneCanceller::background(size_t bin) const
{
    constexpr size_t nearest = 3;
    constexpr size_t count = 10;
    double below = 0;
    double above = 0;
    for (size_t distance = nearest; distance < nearest + count; ++distance) {
        below += d_spectrum[(bin - distance) & (window() - 1)];
        above += d_spectrum[(bin + distance) & (window() - 1)];
    }
    return std::max(below, above) / count;
}

// Sums over short runs hold all that a search within one bin needs.
double ToneCanceller::fit_frequency(double& frequency)
{
    const size_t run = window() / 8;
    const size_t n_runs = d_count / run;
    d_tone.resize(d_count);
    fill_ramp(0, two_pi * frequency, d_count, d_tone.data());
    Planes sums;
    sums.reshape(d_piece.size(), 1, n_runs);
    for (size_t rx = 0; rx < d_piece.size(); ++rx) {
        for (size_t i = 0; i < n_runs; ++i) {
            sums.at(rx)[i] =
                correlate(d_piece[rx] + i * run, &d_tone[i * run], run) * std::sqrt(d_weights[rx]);
        }
    }
    std::vector<Sample> trial(n_runs);
    const auto explained = [&](double offset) {
        fill_ramp(0, two_pi * offset * static_cast<double>(run), n_runs, trial.data());
        double sum = 0;
        for (size_t rx = 0; rx < d_piece.size(); ++rx) {
            sum += std::norm(correlate(sums.at(rx), trial.data(), n_runs));
        }
        return sum / static_cast<double>(n_runs * run);
    };

    double step = 0.25 / static_cast<double>(d_count);
    const auto n_steps = static_cast<int>(3 * d_count / window()) + 1;
    double best = 0;
    double most = 0;
    for (int i = -n_steps; i <= n_steps; ++i) {
        if (const double value = explained(i * step); value > most) {
            most = value;
            best = i * step;
        }
    }
    for (int round = 0; round < 2; ++round, step /= 4) {
        const double below = explained(best - step);
        const double above = explained(best + step);
        const double curvature = 2 * most - below - above;
        best += curvature > 0 ? step * std::clamp((above - below) / (2 * curvature), -1.0, 1.0) : 0;
        most = explained(best);
    }
    frequency += best;
    fill_ramp(0, two_pi * frequency, d_count, d_tone.data());
    return most;
}

std::optional<double> ToneCanceller::next_tone(Which which)
{
    measure_spectrum();
    const size_t size = window();
    const auto alive = static_cast<double>(d_weights.size() -
                                           std::count(d_weights.begin(), d_weights.end(), 0.0F));
    // Under Hann's window a tone's peak holds about half of it.
    const double strong_peak = 0.5 * strong_share * alive * static_cast<double>(size);
    const double contrast = 1 + 4 / std::sqrt(d_n_spectra + 1e-9);
    std::vector<size_t> peaks;
    for (size_t bin = 0; bin < size; ++bin) {
        const float power = d_spectrum[bin];
        if ((which == all || power > strong_peak) && power > d_spectrum[(bin - 1) & (size - 1)] &&
            power >= d_spectrum[(bin + 1) & (size - 1)] &&
            (power > strong_peak || power > contrast * background(bin))) {
            peaks.push_back(bin);
        }
    }
    std::sort(peaks.begin(), peaks.end(),
              [&](size_t a, size_t b) { return d_spectrum[a] > d_spectrum[b]; });
    peaks.resize(std::min(peaks.size(), most_tries));
    for (const size_t bin : peaks) {
        double frequency = static_cast<double>(bin) / static_cast<double>(size);
        const double explained = fit_frequency(frequency);
        // The best of thousands of frequencies explains this much of mere noise.
        const double chance = (12 / alive + 2.5) * background(bin);
        if (explained > strong_share * alive * static_cast<double>(d_count) ||
            (which == all && explained > chance)) {
            return frequency - std::round(frequency);
        }
    }
    return std::nullopt;
}

void ToneCanceller::cancel_piece(Which which, std::vector<double>& found)
{
    std::vector<Sample> means;
    for (Sample* antenna : d_piece) {
        means.push_back(mean_of(antenna, d_count));
        add_constant(-means.back(), d_count, antenna);
    }
    for (size_t i = 0; i < most_tones; ++i) {
        const std::optional<double> frequency = next_tone(which);
        if (!frequency) {
            break;
        }
        found.push_back(*frequency);
        // The mean took a part of the tone, which is fitted without it and given back.
        const Sample own_mean = mean_of(d_tone.data(), d_count);
        add_constant(-own_mean, d_count, d_tone.data());
        const float share = 1 / (energy(d_tone.data(), d_count) + 1e-3F);
        for (size_t rx = 0; rx < d_piece.size(); ++rx) {
            const Sample amplitude = correlate(d_piece[rx], d_tone.data(), d_count) * share;
            add_scaled(d_tone.data(), -amplitude, d_count, d_piece[rx]);
            means[rx] -= amplitude * own_mean;
        }
    }
    for (size_t rx = 0; rx < d_piece.size(); ++rx) {
        add_constant(means[rx], d_count, d_piece[rx]);
    }
}

std::vector<double> ToneCanceller::cancel(const std::vector<Sample*>& antennas, size_t count,
                                          Which which)
{
    std::vector<double> found;
    const size_t n_pieces = count < window() ? 0 : (count - 1) / d_longest_piece + 1;
    for (size_t i = 0; i < n_pieces; ++i) {
        const size_t first = i * count / n_pieces;
        d_count = (i + 1) * count / n_pieces - first;
        d_piece = antennas;
        for (Sample*& antenna : d_piece) {
            antenna += first;
        }
        cancel_piece(which, found);
    }
    return found;
}

// Gram-Schmidt. Each tone costs one of the run's dimensions, so they get a quarter at most.
void Notch::set_tones(const std::vector<double>& frequencies)
{
    d_basis.clear();
    for (const double frequency : frequencies) {
        std::vector<Sample> tone(d_run);
        fill_ramp(0, two_pi * frequency, d_run, tone.data());
        add_constant(-mean_of(tone.data(), d_run), d_run, tone.data());
        apply(tone.data(), 1, tone.data());
        const float left = energy(tone.data(), d_run);
        if (left > 1e-4F * static_cast<float>(d_run) &&
            4 * n_tones() < static_cast<size_t>(d_run)) {
            scale(tone.data(), 1 / std::sqrt(left), d_run, tone.data());
            d_basis.push_back(std::move(tone));
        }
    }
}

void Notch::apply(const Sample* in, size_t n_runs, Sample* out) const
{
    if (in != out) {
        std::copy_n(in, n_runs * d_run, out);
    }
    for (size_t i = 0; i < n_runs; ++i, out += d_run) {
        for (const std::vector<Sample>& tone : d_basis) {
            add_scaled(tone.data(), -correlate(out, tone.data(), d_run), d_run, out);
        }
    }
}

} // namespace gr::mimo
