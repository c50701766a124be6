#include "link/offsets.h"

#include "ofdm/rows.h"

namespace gr::mimo {
namespace {

using Complex = std::complex<double>;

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

} // namespace

// A plain mean would also take away the subcarrier that the frequency offset has moved onto zero.
Constants measure_constants(const Layout& layout, const Sample* frame, double frequency)
{
    const int period = layout.period();
    const int half = layout.short_training_len() / 2;
    std::vector<Sample> wave(layout.short_training_len() +
                             layout.n_training() * layout.symbol_len());
    fill_ramp(0, two_pi * frequency, wave.size(), wave.data());
    ConstantsFit fit;
    // In the short training, each period predicts the next.
    for (const int start : {0, half}) {
        const Complex turn =
            std::polar(1.0, two_pi * frequency * period) * (start == 0 ? 1.0 : -1.0);
        // An amplifier's ramp may have eaten the first periods.
        const int first = start == 0 ? 3 * period : half + layout.cp_len;
        const int count = start + half - period - first;
        const auto change = [&](const Sample* values) {
            return Complex(sum_of(values + first + period, count)) -
                   turn * Complex(sum_of(values + first, count));
        };
        const double n_terms = 2 * period + (count - period) * std::norm(1.0 - turn);
        fit.add(change(frame), (1.0 - turn) * static_cast<double>(count), change(wave.data()),
                n_terms);
    }
    // In the long training, nothing is sent on the transmitter's middle subcarrier.
    for (int symbol = 0; symbol < layout.n_training(); ++symbol) {
        const size_t first = layout.window_start(symbol);
        fit.add(correlate(frame + first, &wave[first], layout.fft_len),
                std::conj(sum_of(&wave[first], layout.fft_len)), layout.fft_len, layout.fft_len);
    }
    return fit.solve();
}

// Only samples that truly repeat are compared, and three periods apart.
double refine_frequency(const Layout& layout, const std::vector<const Sample*>& frame,
                        const Constants* constants, double frequency)
{
    const int half = layout.short_training_len() / 2;
    const int lag = 3 * layout.period();
    const int count = half - layout.cp_len - lag;
    std::vector<Sample> wave(layout.short_training_len());
    std::vector<Sample> clean(wave.size());
    fill_ramp(0, two_pi * frequency, wave.size(), wave.data());
    Complex turn = 0;
    for (size_t rx = 0; rx < frame.size(); ++rx) {
        std::transform(frame[rx], frame[rx] + clean.size(), clean.begin(),
                       [dc = constants[rx].dc](Sample value) { return value - dc; });
        add_scaled(wave.data(), -constants[rx].leakage, clean.size(), clean.data());
        Complex correlation = 0;
        double total = 1e-60;
        for (const int start : {0, half}) {
            const Sample* early = &clean[start + layout.cp_len];
            correlation += correlate(early + lag, early, count) * (start == 0 ? 1.0F : -1.0F);
            total += 0.5 * (wide_energy(early, count) + wide_energy(early + lag, count));
        }
        const Complex likeness = correlation / total;
        turn += likeness / (1.001 - std::abs(likeness));
    }
    const double error = std::arg(turn * std::polar(1.0, -two_pi * frequency * lag));
    return std::isfinite(error) ? frequency + error / (two_pi * lag) : frequency;
}

} // namespace gr::mimo
