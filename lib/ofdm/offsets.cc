#include "ofdm/offsets.h"

#include <array>

namespace gr::mimo {
namespace {

using Complex = std::complex<double>;

// Two constants that are no part of the signal. The receiver's DC stands still, and the
// transmitter's leakage turns with the frequency offset.
struct Constants {
    Sample dc;
    Sample leakage; // at the frame's start
};

// Least squares on sums of samples in which the signal cancels.
class ConstantsFit {
public:
    // `sum` is dc * on_dc + leakage * on_leakage, and the noise of `n_terms` samples.
    void add(Complex sum, Complex on_dc, Complex on_leakage, double n_terms)
    {
        d_dc_dc += std::norm(on_dc) / n_terms;
        d_leakage_leakage += std::norm(on_leakage) / n_terms;
        d_dc_leakage += std::conj(on_dc) * on_leakage / n_terms;
        d_dc += std::conj(on_dc) * sum / n_terms;
        d_leakage += std::conj(on_leakage) * sum / n_terms;
    }

    // With no frequency offset the two are one, and harmless. The ridge then calls it DC.
    Constants solve() const
    {
        const double leakage_leakage = d_leakage_leakage * (1 + 1e-3);
        const double determinant = d_dc_dc * leakage_leakage - std::norm(d_dc_leakage);
        return {Sample((leakage_leakage * d_dc - d_dc_leakage * d_leakage) / determinant),
                Sample((d_dc_dc * d_leakage - std::conj(d_dc_leakage) * d_dc) / determinant)};
    }

private:
    double d_dc_dc = 0;
    double d_leakage_leakage = 0;
    Complex d_dc_leakage;
    Complex d_dc;
    Complex d_leakage;
};

std::vector<Sample> wave_of(const Description& description, double frequency)
{
    std::vector<Sample> wave(description.window_start(description.n_training() - 1) +
                             description.fft_len);
    fill_ramp(0, two_pi * frequency, wave.size(), wave.data());
    return wave;
}

// A plain mean would also take away the subcarrier that the frequency offset has moved onto zero.
Constants measure_constants(const Description& description, const Repeats& repeats,
                            const Sample* frame, const std::vector<Sample>& wave, double frequency)
{
    ConstantsFit fit;
    // In the short training, each period predicts the next.
    for (const Repeat& repeat : repeats.near) {
        const Complex turn =
            std::polar(1.0, two_pi * frequency * repeat.lag) * static_cast<double>(repeat.sign);
        const auto change = [&](const Sample* values) {
            return Complex(sum_of(values + repeat.first + repeat.lag, repeat.count)) -
                   turn * Complex(sum_of(values + repeat.first, repeat.count));
        };
        const double n_terms = 2 * repeat.lag + (repeat.count - repeat.lag) * std::norm(1.0 - turn);
        fit.add(change(frame), (1.0 - turn) * static_cast<double>(repeat.count),
                change(wave.data()), n_terms);
    }
    // In the long training, nothing is sent on the transmitter's middle subcarrier.
    const int fft_len = description.fft_len;
    for (int symbol = 0; symbol < description.n_training(); ++symbol) {
        const size_t first = description.window_start(symbol);
        fit.add(correlate(frame + first, &wave[first], fft_len),
                std::conj(sum_of(&wave[first], fft_len)), fft_len, fft_len);
    }
    return fit.solve();
}

double refine_frequency(const Repeats& repeats, const std::vector<const Sample*>& frame,
                        const Constants* constants, const std::vector<Sample>& wave,
                        double frequency)
{
    const Repeat& last = repeats.far.back();
    std::vector<Sample> clean(last.first + last.count + last.lag);
    Complex turn = 0;
    for (size_t rx = 0; rx < frame.size(); ++rx) {
        std::transform(frame[rx], frame[rx] + clean.size(), clean.begin(),
                       [dc = constants[rx].dc](Sample value) { return value - dc; });
        add_scaled(wave.data(), -constants[rx].leakage, clean.size(), clean.data());
        Complex correlation = 0;
        double total = 1e-60;
        for (const auto [first, count, lag, sign] : repeats.far) {
            const Sample* early = &clean[first];
            correlation += correlate(early + lag, early, count) * sign;
            total += 0.5 * (wide_energy(early, count) + wide_energy(early + lag, count));
        }
        const Complex likeness = correlation / total;
        turn += likeness / (1.001 - std::abs(likeness));
    }
    const double error = std::arg(turn * std::polar(1.0, -two_pi * frequency * last.lag));
    return std::isfinite(error) ? frequency + error / (two_pi * last.lag) : frequency;
}

} // namespace

Sample measure_dc(const Description& description, const Repeats& repeats, const Sample* frame,
                  double frequency)
{
    return measure_constants(description, repeats, frame, wave_of(description, frequency),
                             frequency)
        .dc;
}

double measure_offsets(const Description& description, const Repeats& repeats,
                       const std::vector<const Sample*>& frame, double frequency, ChainFlaws* flaws)
{
    std::array<Constants, max_antennas> constants;
    // Each of the estimates is biased by what is left of the other.
    for (int round = 0; round < 2; ++round) {
        const std::vector<Sample> wave = wave_of(description, frequency);
        for (size_t rx = 0; rx < frame.size(); ++rx) {
            constants[rx] = measure_constants(description, repeats, frame[rx], wave, frequency);
            flaws[rx].dc = constants[rx].dc;
        }
        frequency = refine_frequency(repeats, frame, constants.data(), wave, frequency);
    }
    return frequency;
}

} // namespace gr::mimo
