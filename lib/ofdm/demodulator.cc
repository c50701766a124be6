#include "ofdm/demodulator.h"

#include "core/hermitian.h"

#include <array>

namespace gr::mimo {
namespace {

// The geometric mean over the antennas, at the input's scale.
double mean_noise(const Frame& frame)
{
    double sum = 0;
    for (const float gain : frame.gains) {
        sum -= gain > 0 ? 2 * std::log(gain) : 0;
    }
    return std::exp(sum / static_cast<double>(frame.gains.size()));
}

} // namespace

Demodulator::Demodulator(const Description& description, bool thorough)
    : d_description(description), d_thorough(thorough), d_reader(description),
      d_estimator(description), d_pilots(description),
      d_plane(description.n_rx * description.n_used())
{
    if (thorough) {
        d_canceller.emplace(description.fft_len);
    }
}

// Returns whether the noise is white.
bool Demodulator::read_once(const Samples& samples, size_t n_symbols)
{
    d_reader.read(samples, n_symbols, d_frame);
    return d_estimator.estimate_in_white_noise(d_frame, d_thorough);
}

// A line of the signal's own can pass for a tone, so the training has the last word.
bool Demodulator::read_without_tones(const Samples& samples, size_t n_symbols, double& noise_ratio)
{
    if (!d_canceller) {
        return false;
    }
    d_copy.reshape(d_description.n_rx, 1, samples.length);
    for (int rx = 0; rx < d_description.n_rx; ++rx) {
        remove_wild_values(samples.antennas[rx], samples.length, d_copy.at(rx));
    }
    if (d_canceller->cancel(d_copy.starts<Sample>(), samples.length, ToneCanceller::all).empty()) {
        return false;
    }
    const double before = mean_noise(d_frame);
    const bool is_white = read_once({d_copy.starts(), samples.length}, n_symbols);
    noise_ratio = std::max(before / mean_noise(d_frame), 1.0);
    return noise_ratio > 1 ? is_white : read_once(samples, n_symbols);
}

void Demodulator::read(const Samples& samples, size_t n_symbols, const Planes& known)
{
    double tones = 1;
    if (!read_once(samples, n_symbols) && !read_without_tones(samples, n_symbols, tones)) {
        d_estimator.estimate_in_coloured_noise(d_frame, known, d_thorough);
    }
    d_frame.figures.interference *= tones;

    const int n_rx = d_description.n_rx;
    d_frame.damage.assign(n_symbols, 0);
    for (size_t i = 0; i < n_symbols * n_rx; ++i) {
        if (const float damage = d_reader.damage()[i]; damage > 0) {
            const float gain = d_frame.gains[i % n_rx];
            d_frame.damage[i / n_rx] += std::min(damage * gain * gain, 1e12F) / n_rx;
        }
    }
    d_pilots.read(d_frame, d_reader.slide());
    d_frame.figures.doppler = d_description.doppler_of(d_frame.speed);
    if (d_thorough) {
        d_frame.figures.condition_number = condition_number();
    }
}

// The median over a few carriers, without the antennas' scaling.
double Demodulator::condition_number() const
{
    const int n_tx = d_description.n_tx;
    const int n_rx = d_description.n_rx;
    std::array<double, 7> numbers{};
    ComplexMatrix H(n_rx * n_tx);
    for (size_t i = 0; i < numbers.size(); ++i) {
        const int carrier =
            d_description
                .data_carriers[(2 * i + 1) * d_description.n_data() / (2 * numbers.size())];
        for (int path = 0; path < n_rx * n_tx; ++path) {
            H[path] =
                d_frame.responses.at(path % n_tx, path / n_tx)[carrier] * input_scale(path / n_tx);
        }
        const std::vector<double> gains = singular_values(H, n_rx, n_tx);
        const double least = gains[std::min(n_rx, n_tx) - 1];
        numbers[i] = least > 1e-8 * gains[0] ? gains[0] / least : 1e8;
    }
    std::sort(numbers.begin(), numbers.end());
    return numbers[numbers.size() / 2];
}

float Demodulator::input_scale(int rx) const
{
    const float gain = d_frame.gains[rx];
    return gain > 0 ? 1 / (gain * std::sqrt(static_cast<float>(d_description.fft_len))) : 0;
}

void Demodulator::convert(Units units)
{
    const int n_used = d_description.n_used();
    if (units == white) {
        d_frame.whitener.whiten(d_plane.data());
    }
    for (int rx = 0; rx < d_description.n_rx && units == input; ++rx) {
        scale(&d_plane[rx * n_used], input_scale(rx), n_used, &d_plane[rx * n_used]);
    }
}

void Demodulator::data_carriers(size_t first, size_t count, bool turned, Units units, Planes& out)
{
    out.reshape(d_description.n_rx, count, d_description.n_data());
    for (size_t i = 0; i < count; ++i) {
        if (turned) {
            turn_back(d_description, d_frame, first + i, d_plane.data());
        } else {
            std::copy_n(d_frame.symbols.at(first + i), d_plane.size(), d_plane.data());
        }
        convert(units);
        for (int rx = 0; rx < d_description.n_rx; ++rx) {
            const Sample* from = &d_plane[rx * d_description.n_used()];
            Sample* to = out.at(rx, i);
            for (const int carrier : d_description.data_carriers) {
                *to++ = from[carrier];
            }
        }
    }
}

void Demodulator::data_channel(const Planes& responses, Units units, std::vector<Sample>& out)
{
    const int n_tx = d_description.n_tx;
    const int n_rx = d_description.n_rx;
    out.resize(static_cast<size_t>(d_description.n_data()) * n_rx * n_tx);
    for (int tx = 0; tx < n_tx; ++tx) {
        std::copy_n(responses.at(tx), d_plane.size(), d_plane.data());
        convert(units);
        Sample* to = out.data() + tx;
        for (const int carrier : d_description.data_carriers) {
            for (int rx = 0; rx < n_rx; ++rx, to += n_tx) {
                *to = d_plane[rx * d_description.n_used() + carrier];
            }
        }
    }
}

Precoders Demodulator::precoders(size_t first, const Planes& responses, int streams, int groups)
{
    Planes training;
    std::vector<Sample> H;
    data_carriers(first, precoded_training_symbols(streams), true, white, training);
    data_channel(responses, white, H);
    return estimate_precoders(training.starts(), H, d_frame.noise, d_description.n_tx, streams,
                              groups);
}

} // namespace gr::mimo
