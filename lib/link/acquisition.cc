#include "link/acquisition.h"

#include "link/offsets.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo {
namespace {

// No peak of the short training comes near this.
constexpr float short_training_contrast = 12;
// No wrong frequency gives a delay profile this peaked.
constexpr double plainly_peaked = 6;
// An image is believed where it explains this many times what chance does, and is weaker than this.
constexpr double least_evidence = 6;
constexpr double strongest_image = 0.3;

} // namespace

Acquisition::Acquisition(const Layout& layout)
    : d_layout(layout), d_reader(layout), d_demodulator(layout, false), d_header_code(layout),
      d_ifft(layout.fft_len), d_llrs(layout.n_header() * layout.n_data())
{
    // Without a taper, a path's sidelobes would look like other paths.
    for (const int frequency : layout.frequencies) {
        d_taper.emplace_back(
            phasor(two_pi / 4 * frequency / (layout.frequencies.back() + 1)).real());
    }
    std::fill_n(d_ifft.get_inbuf(), layout.fft_len, Sample());
}

void Acquisition::take(const std::vector<const Sample*>& frame, size_t count,
                       ToneCanceller* canceller)
{
    d_samples.reshape(frame.size(), 1, count);
    d_clean.reshape(frame.size(), 1, count);
    for (size_t rx = 0; rx < frame.size(); ++rx) {
        std::copy_n(frame[rx], count, d_samples.at(rx));
    }
    if (canceller != nullptr) {
        canceller->cancel(d_samples.starts<Sample>(), count, ToneCanceller::strong);
    }
    // Where DC and the frequency are measured. Each training symbol has a power of its own.
    const auto blank = [](Sample* samples, int length, float contrast) {
        for (const int place : find_impulses(samples, length, contrast).places) {
            samples[place] = 0;
        }
    };
    for (size_t rx = 0; rx < frame.size(); ++rx) {
        blank(d_samples.at(rx), d_layout.short_training_len(), short_training_contrast);
        for (int symbol = 0; symbol < d_layout.n_training(); ++symbol) {
            blank(d_samples.at(rx) + d_layout.window_start(symbol), d_layout.fft_len,
                  sure_contrast);
        }
    }
}

void Acquisition::clean(const Lock& lock)
{
    const size_t skipped = d_layout.short_training_len();
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        remove_offsets(d_samples.at(rx) + skipped, d_samples.width() - skipped, lock.flaws[rx],
                       lock.frequency, d_clean.at(rx) + skipped);
    }
}

// Sums the power of all paths by delay, each antenna scaled to the same total. Returns how peaked
// the result is: with a wrong frequency it is flat, which gives 1 to 2.
double Acquisition::measure_delay_profile(std::vector<float>& profile)
{
    const int n_used = d_layout.n_used();
    profile.assign(d_layout.fft_len, 0);
    d_reader.read({d_clean.starts(), d_clean.width()}, 0, d_frame);
    least_squares(d_layout, d_frame.training, d_responses);
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        double total = 1e-60;
        for (size_t plane = 0; plane < d_responses.planes(); ++plane) {
            total += wide_energy(d_responses.at(plane, rx), n_used);
        }
        for (int tx = 0; tx < d_layout.n_tx; ++tx) {
            Sample* response = d_responses.at(tx, rx);
            scale(response, static_cast<float>(1 / std::sqrt(total)), n_used, response);
            for (const int first : {0, n_used / 2}) {
                multiply(response + first, &d_taper[first], n_used / 2,
                         d_ifft.get_inbuf() + d_layout.bin(first));
            }
            d_ifft.execute();
            const Sample* paths = d_ifft.get_outbuf();
            for (size_t delay = 0; delay < profile.size(); ++delay) {
                profile[delay] += std::norm(paths[delay]);
            }
        }
    }
    const double total = std::accumulate(profile.begin(), profile.end(), 1e-30);
    const double squares = std::inner_product(profile.begin(), profile.end(), profile.begin(), 0.0);
    return squares * d_layout.fft_len / (total * total);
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

Lock Acquisition::locate(const std::vector<const Sample*>& guess, double frequency,
                         ToneCanceller* canceller)
{
    Lock lock;
    const int length = d_layout.short_training_len();
    take(guess, length + d_layout.n_training() * d_layout.symbol_len(), canceller);
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        lock.flaws[rx].dc = sum_of(d_samples.at(rx), length) / static_cast<float>(length);
    }
    double best_score = -1;
    double best_frequency = frequency;
    d_profile.assign(d_layout.fft_len, 0);
    for (const double periods : {0, -1, 1}) {
        lock.frequency = frequency + periods / d_layout.period();
        clean(lock);
        const double score = measure_delay_profile(d_scratch);
        if (score > best_score) {
            best_score = score;
            best_frequency = lock.frequency;
            d_profile.swap(d_scratch);
        }
        if (score > plainly_peaked) {
            break;
        }
    }
    lock.frequency = best_frequency;
    lock.shift = best_shift(d_profile);
    return lock;
}

void Acquisition::measure_offsets(Lock& lock)
{
    const std::vector<const Sample*> antennas = d_samples.starts();
    std::array<Constants, max_antennas> constants;
    // Each of the estimates is biased by what is left of the other.
    for (int round = 0; round < 2; ++round) {
        for (int rx = 0; rx < d_layout.n_rx; ++rx) {
            constants[rx] = measure_constants(d_layout, antennas[rx], lock.frequency);
            lock.flaws[rx].dc = constants[rx].dc;
        }
        lock.frequency = refine_frequency(d_layout, antennas, constants.data(), lock.frequency);
    }
}

// Maximum-ratio combining. The two parts of the sum are the LLRs of a QPSK point's two bits.
std::optional<Header> Acquisition::decode_header()
{
    const int n_tx = d_layout.n_tx;
    const Frame& frame = d_demodulator.frame();
    d_demodulator.data_carriers(0, d_layout.n_header(), true, Demodulator::white, d_carriers);
    d_demodulator.data_channel(frame.responses, Demodulator::white, d_channel);
    Sample* llr = d_llrs.data();
    for (int symbol = 0; symbol < d_layout.n_header(); ++symbol) {
        const auto weight =
            static_cast<float>(std::sqrt(8.0) / (d_demodulator.noise_var() + frame.damage[symbol]));
        const Sample* gains = d_channel.data();
        for (int i = 0; i < d_layout.n_data(); ++i, ++llr) {
            const Sample* steering = d_layout.steering(symbol + i);
            *llr = 0;
            for (int rx = 0; rx < d_layout.n_rx; ++rx, gains += n_tx) {
                const Sample gain = std::inner_product(gains, gains + n_tx, steering, Sample());
                *llr += d_carriers.at(rx, symbol)[i] * std::conj(gain) * weight;
            }
        }
    }
    return d_header_code.decode(reinterpret_cast<const float*>(d_llrs.data()));
}

// The training leaves a dimension empty, and its mirror image does not. So that dimension shows the
// image in the noise alone, where a blind estimate would have to see it through the signal.
void Acquisition::measure_images(Lock& lock)
{
    const size_t skipped = d_layout.short_training_len();
    const size_t count = d_layout.n_training() * d_layout.symbol_len();
    const int n_used = d_layout.n_used();
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        Sample* mirrored = d_clean.at(rx) + skipped;
        std::transform(d_samples.at(rx) + skipped, d_samples.at(rx) + skipped + count, mirrored,
                       [](Sample value) { return std::conj(value); });
        remove_offsets(mirrored, count, {std::conj(lock.flaws[rx].dc), 0}, lock.frequency,
                       mirrored);
    }
    d_reader.read({d_clean.starts(), skipped + count}, 0, d_frame);
    least_squares(d_layout, d_frame.training, d_responses);
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        Sample* image = d_responses.at(d_layout.n_tx, rx);
        scale(image, d_demodulator.frame().gains[rx], n_used, image);
        const Sample* seen = d_demodulator.estimator().spare(rx);
        const double power = energy(image, n_used);
        const Sample share = correlate(seen, image, n_used) / static_cast<float>(power);
        const double explained = std::norm(share) * power;
        const double chance = std::max(energy(seen, n_used) - explained, 0.0) / n_used;
        if (explained > least_evidence * chance && std::abs(share) < strongest_image) {
            lock.flaws[rx].image = share * static_cast<float>(1 - chance / explained);
        }
    }
}

bool Acquisition::read_header(const std::vector<const Sample*>& frame, Lock& lock,
                              ToneCanceller* canceller)
{
    take(frame, d_layout.frame_len(0), canceller);
    measure_offsets(lock);
    clean(lock);
    d_demodulator.read({d_clean.starts(), d_clean.width()}, d_layout.n_header(), {});
    const std::optional<Header> header = decode_header();
    if (!header) {
        return false;
    }
    lock.header = *header;
    measure_images(lock);
    lock.frequency += d_demodulator.pilots().residual_frequency();
    // What was taken for DC may have been a subcarrier of the image, or of the signal.
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        Sample* samples = d_samples.at(rx);
        remove_offsets(samples, d_samples.width(), lock.flaws[rx], 0, samples);
        lock.flaws[rx].dc += measure_constants(d_layout, samples, lock.frequency).dc;
    }
    return true;
}

} // namespace gr::mimo
