#include "wifi/acquisition.h"

namespace gr::mimo::wifi {
namespace {

// The slowest rate needs more than both of these, and noise rarely reaches either.
constexpr double least_peakedness = 2.7;
constexpr double least_snr = 0.4;
// Of a symbol's power, the share on Q beyond which it is surely not plain BPSK.
constexpr double surely_rotated = 0.75;
constexpr size_t n_field_symbols = 3;

Signal undecodable(Signal signal, const char* obstacle)
{
    signal.obstacle = obstacle;
    signal.has_known_training = false;
    signal.n_symbols = 0;
    return signal;
}

Signal unread(Format format, const char* obstacle)
{
    Signal signal;
    signal.format = format;
    signal.mcs = -1;
    signal.streams = 0;
    return undecodable(signal, obstacle);
}

} // namespace

// The first periods are left to an amplifier's ramp and to the frame before.
Acquisition::Acquisition(int n_rx)
    : d_layout(Signal(), n_rx),
      d_repeats{{{56, 88, Layout::period, 1}}, {{48, 48, 64, 1}, {176, 80, 64, 1}}},
      d_timing(d_layout), d_demodulator(d_layout, false)
{
}

Samples Acquisition::cleaned(const std::vector<const Sample*>& frame, size_t count,
                             const Lock& lock)
{
    const size_t skipped = Layout::short_training_len;
    d_clean.reshape(frame.size(), 1, count);
    for (size_t rx = 0; rx < frame.size(); ++rx) {
        remove_offsets(frame[rx] + skipped, count - skipped, lock.flaws[rx], lock.frequency,
                       d_clean.at(rx) + skipped);
    }
    return {d_clean.starts(), count};
}

// Maximum-ratio combining.
void Acquisition::combine_antennas()
{
    const Frame& frame = d_demodulator.frame();
    d_demodulator.data_carriers(0, n_field_symbols, true, Demodulator::white, d_carriers);
    d_demodulator.data_channel(frame.responses, Demodulator::white, d_channel);
    // At an ample SNR the decoder would see only signs, though some carriers are far weaker.
    const double power = energy(d_channel.data(), d_channel.size()) / d_layout.n_data();
    const double noise = std::max(d_demodulator.noise_var(), power / 2);
    d_llrs.reshape(1, n_field_symbols, d_layout.n_data());
    d_llrs.clear();
    for (size_t symbol = 0; symbol < n_field_symbols; ++symbol) {
        const auto weight = static_cast<float>(4 / (noise + frame.damage[symbol]));
        const Sample* gain = d_channel.data();
        for (int i = 0; i < d_layout.n_data(); ++i) {
            for (int rx = 0; rx < d_layout.n_rx; ++rx, ++gain) {
                d_llrs.at(0, symbol)[i] += d_carriers.at(rx, symbol)[i] * std::conj(*gain) * weight;
            }
        }
    }
}

// The share of its power that is on Q.
double Acquisition::rotation_of(size_t symbol) const
{
    const Sample* llrs = d_llrs.at(0, symbol);
    double on_q = 0;
    for (size_t i = 0; i < d_llrs.width(); ++i) {
        on_q += llrs[i].imag() * llrs[i].imag();
    }
    return on_q / (energy(llrs, d_llrs.width()) + 1e-30);
}

uint64_t Acquisition::decode(size_t first, std::initializer_list<bool> rotated)
{
    std::vector<float> llrs;
    const Sample* value = d_llrs.at(0, first);
    for (const bool on_q : rotated) {
        for (size_t i = 0; i < d_llrs.width(); ++i, ++value) {
            llrs.push_back(on_q ? value->imag() : value->real());
        }
    }
    return d_code.decode(llrs.data(), rotated.size());
}

// Later formats announce the slowest legacy rate, and tell themselves apart by which of the
// symbols are BPSK on Q.
std::optional<Signal> Acquisition::read_fields()
{
    const double rotations[] = {rotation_of(0), rotation_of(1), rotation_of(2)};
    if (rotations[0] > 0.5 && rotations[1] > 0.5) {
        if (const std::optional<Signal> signal = parse_ht(decode(0, {true, true}))) {
            return undecodable(*signal, "greenfield");
        }
    }
    const uint64_t word = decode(0, {false});
    const std::optional<Signal> legacy = parse_legacy(word);
    if (!legacy || legacy->mcs != 0 || legacy->n_symbols < n_field_symbols) {
        return legacy;
    }
    if (rotations[1] + rotations[2] > 1) {
        if (const std::optional<Signal> signal = parse_ht(decode(1, {true, true}))) {
            return signal;
        }
    }
    if (rotations[2] > 0.5 && rotations[2] > rotations[1]) {
        if (const std::optional<Signal> signal = parse_vht(decode(1, {false, true}), *legacy)) {
            return signal;
        }
    }
    if (rotations[1] < 0.5 && legacy->length % 3 != 0 && decode(1, {false}) == word) {
        return unread(Format::he, "802.11ax or later");
    }
    if (rotations[2] > surely_rotated) {
        return unread(rotations[1] > 0.5 ? Format::ht : Format::vht, "a damaged signal field");
    }
    return legacy;
}

std::optional<Lock> Acquisition::read(std::vector<const Sample*> guess, double frequency)
{
    constexpr int ramp = 2 * Layout::period;
    constexpr int steady = Layout::short_training_len - ramp;
    Lock lock;
    lock.frequency = frequency;
    for (size_t rx = 0; rx < guess.size(); ++rx) {
        lock.flaws[rx].dc = sum_of(guess[rx] + ramp, steady) / static_cast<float>(steady);
    }
    if (!(d_timing.measure(cleaned(guess, d_layout.lead(), lock)) > least_peakedness)) {
        return std::nullopt;
    }
    lock.shift = d_timing.best_shift();
    for (const Sample*& antenna : guess) {
        antenna += lock.shift;
    }

    lock.frequency = measure_offsets(d_layout, d_repeats, guess, frequency, lock.flaws.data());
    d_demodulator.read(cleaned(guess, header_len, lock), n_field_symbols, {});
    lock.snr = d_demodulator.frame().figures.snr;
    if (!(lock.snr > least_snr)) {
        return std::nullopt;
    }
    combine_antennas();
    const std::optional<Signal> signal = read_fields();
    if (!signal) {
        return std::nullopt;
    }
    lock.signal = *signal;
    // A short frame's last pilots are not its own.
    if (signal->frame_len() >= header_len) {
        lock.frequency += d_demodulator.pilots().residual_frequency();
    }
    const size_t count = size_t{2} * d_layout.fft_len;
    for (size_t rx = 0; rx < guess.size(); ++rx) {
        lock.power += wide_energy(d_clean.at(rx) + d_layout.window_start(0), count) /
                      static_cast<double>(count * guess.size());
    }
    return lock;
}

} // namespace gr::mimo::wifi
