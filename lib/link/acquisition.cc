#include "link/acquisition.h"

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

// Only samples that truly repeat are compared. An amplifier's ramp may have eaten the first
// periods.
Repeats repeats_in(const Layout& layout)
{
    const int period = layout.period();
    const int half = layout.short_training_len() / 2;
    const int cp_len = layout.cp_len;
    const int far = 3 * period;
    return {{{far, half - period - far, period, 1},
             {half + cp_len, half - period - cp_len, period, -1}},
            {{cp_len, half - cp_len - far, far, 1}, {half + cp_len, half - cp_len - far, far, -1}}};
}

} // namespace

Acquisition::Acquisition(const Layout& layout)
    : d_layout(layout), d_repeats(repeats_in(layout)), d_timing(layout),
      d_demodulator(layout, false), d_header_code(layout),
      d_llrs(layout.n_header() * layout.n_data())
{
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
    for (const double periods : {0, -1, 1}) {
        lock.frequency = frequency + periods / d_layout.period();
        clean(lock);
        const double score = d_timing.measure({d_clean.starts(), d_clean.width()});
        if (score > best_score) {
            best_score = score;
            best_frequency = lock.frequency;
            lock.shift = d_timing.best_shift();
        }
        if (score > plainly_peaked) {
            break;
        }
    }
    lock.frequency = best_frequency;
    return lock;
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
    Planes& responses = d_timing.read_responses({d_clean.starts(), skipped + count});
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        Sample* image = responses.at(d_layout.n_tx, rx);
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
    lock.frequency =
        measure_offsets(d_layout, d_repeats, d_samples.starts(), lock.frequency, lock.flaws.data());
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
        lock.flaws[rx].dc += measure_dc(d_layout, d_repeats, samples, lock.frequency);
    }
    return true;
}

} // namespace gr::mimo
