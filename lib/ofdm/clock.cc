#include "ofdm/clock.h"

namespace gr::mimo {
namespace {

constexpr double largest_clock_offset = 500e-6;
// Frames in which clocks this far apart slide by a quarter of the prefix are measured.
constexpr double poor_clock_offset = 200e-6;
// A stretch is short enough for the slide within it to be small, and its first symbols are read.
constexpr size_t symbols_read = 24;
constexpr size_t stretch_samples = 4096;

// Least squares.
class Line {
public:
    void add(double x, double y)
    {
        ++d_count;
        d_x += x;
        d_y += y;
        d_xx += x * x;
        d_xy += x * y;
        d_yy += y * y;
    }
    double count() const { return d_count; }
    // `doubt` holds the slope to 0 while the points are few.
    double slope(double doubt = 0) const { return covariance() / (spread() + doubt + 1e-9); }
    double at(double x, double doubt) const
    {
        return d_y / d_count + slope(doubt) * (x - d_x / d_count);
    }
    double slope_error() const
    {
        const double misfit = std::max(d_yy - d_y * d_y / d_count - slope() * covariance(), 0.0);
        return std::sqrt(misfit / std::max(d_count - 2, 1.0) / (spread() + 1e-9));
    }

private:
    double spread() const { return d_xx - d_x * d_x / d_count; }
    double covariance() const { return d_xy - d_x * d_y / d_count; }

    double d_count = 0;
    double d_x = 0;
    double d_y = 0;
    double d_xx = 0;
    double d_xy = 0;
    double d_yy = 0;
};

// Where, within a prefix's length after `start`, the samples that repeat after an FFT's begin.
int find_prefix(const Description& description, const Samples& samples, size_t start)
{
    const int cp_len = description.cp_len;
    const size_t count = 2 * cp_len + 1;
    std::vector<Sample> likeness(count);
    std::vector<Sample> own(count);
    for (const Sample* antenna : samples.antennas) {
        std::fill(own.begin(), own.end(), Sample());
        double power = 1e-30;
        for (size_t symbol = 0; symbol < symbols_read; ++symbol) {
            const Sample* early = antenna + start + symbol * description.symbol_len();
            add_correlations(early + description.fft_len, early, count, own.data());
            power += energy(early, count);
        }
        if (std::isfinite(power)) {
            add_scaled(own.data(), static_cast<float>(1 / power), count, likeness.data());
        }
    }
    // A tone repeats everywhere, so what counts is how a run differs from the rest.
    std::vector<Sample> sums(count + 1);
    for (size_t i = 0; i < count; ++i) {
        sums[i + 1] = sums[i] + likeness[i];
    }
    const Sample usual = sums[count] * static_cast<float>(cp_len) / static_cast<float>(count);
    int best = cp_len / 2;
    const auto score = [&](int at) { return std::norm(sums[at + cp_len] - sums[at] - usual); };
    for (int at = 0; at <= cp_len; ++at) {
        best = score(at) > score(best) ? at : best;
    }
    return best;
}

} // namespace

Slide measure_slide(const Description& description, const Samples& samples)
{
    const int symbol_len = description.symbol_len();
    const double harmless = description.cp_len / 4.0;
    if (static_cast<double>(samples.length) * poor_clock_offset < harmless) {
        return {};
    }
    const size_t step = std::max(symbols_read, stretch_samples / symbol_len);
    const auto doubt = static_cast<double>(4 * step * step);
    Line line;
    for (size_t symbol = 0;; symbol += step) {
        const auto time = static_cast<double>(symbol);
        const double reach = time * symbol_len * largest_clock_offset + description.cp_len;
        const int64_t from = symbol == 0
                                 ? 0
                                 : std::lround(std::clamp(line.at(time, doubt), -reach, reach)) -
                                       description.cp_len / 2;
        const size_t start = description.lead() + symbol * symbol_len + from;
        if (start + (symbols_read + 1) * symbol_len > samples.length) {
            break;
        }
        line.add(time, static_cast<double>(from + find_prefix(description, samples, start)));
    }
    const double n_symbols = static_cast<double>(samples.length) / symbol_len;
    const double limit = largest_clock_offset * symbol_len;
    if (line.count() < 3) {
        return {};
    }
    const double slope = std::clamp(line.slope(), -limit, limit);
    // A fading path moves neighbouring stretches alike, so their scatter understates the error.
    const double error = 2 * line.slope_error() + 2 / (n_symbols * std::sqrt(line.count()));
    return {slope, error,
            std::abs(slope) > std::max(harmless / n_symbols, 1.5 * error) ? slope : 0};
}

} // namespace gr::mimo
