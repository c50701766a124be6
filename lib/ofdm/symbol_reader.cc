#include "ofdm/symbol_reader.h"

#include "core/hermitian.h"

namespace gr::mimo {
namespace {

// An impulse is as loud in the guard band as anywhere, and a peak of the signal is not. So a symbol
// is examined if either of its levels is this far above the usual.
constexpr float suspect_guard = 4;
constexpr float suspect_total = 2;
// Where the guard band speaks for an impulse, it needs only this contrast.
constexpr float confirmed_contrast = 8;
// The guard band tells about this many neighbouring samples. It is asked about no more than these.
constexpr size_t well_refilled = 2;
constexpr size_t most_refilled = 16;
constexpr size_t most_spikes = 3;
constexpr int least_spike_distance = 4;

} // namespace

SymbolReader::SymbolReader(const Description& description)
    : d_description(description), d_fft(description.fft_len),
      d_first_guard(description.frequencies.back() + 1),
      d_n_guards(description.bin(0) - d_first_guard), d_roots(description.fft_len)
{
    fill_ramp(0, -two_pi / description.fft_len, d_roots.size(), d_roots.data());
}

// Where the samples end early, the prefix stands in for as much as it usually has to spare.
SymbolReader::Window SymbolReader::window_of(size_t symbol, size_t length) const
{
    const double slide = d_slide.followed;
    const int fft_len = d_description.fft_len;
    const auto nominal = static_cast<int64_t>(d_description.window_start(symbol));
    int64_t shift = slide == 0 ? 0 : std::lround(slide * static_cast<double>(symbol));
    const int64_t room = static_cast<int64_t>(length) - nominal;
    shift -= std::clamp<int64_t>(shift + fft_len - room, 0, d_description.cp_len / 2);
    return {std::min<size_t>(nominal + shift, length), static_cast<int>(shift),
            static_cast<int>(std::clamp<int64_t>(room - shift, 0, fft_len))};
}

void SymbolReader::transform(const Sample* antenna, const Window& window)
{
    Sample* samples = d_fft.get_inbuf();
    remove_wild_values(antenna + window.start, window.available, samples);
    std::fill(samples + window.available, samples + d_description.fft_len, Sample());
    d_fft.execute();
}

// The carriers come out as if the window had not moved.
void SymbolReader::store(const Window& window, Sample* carriers)
{
    // Each half of the band is one run of bins.
    const int half = d_description.n_used() / 2;
    std::copy_n(d_fft.get_outbuf() + d_description.bin(0), half, carriers);
    std::copy_n(d_fft.get_outbuf() + d_description.bin(half), half, carriers + half);
    for (int carrier = 0; carrier < 2 * half && window.shift != 0; ++carrier) {
        carriers[carrier] *= d_roots[(d_description.frequencies[carrier] * window.shift) &
                                     (d_description.fft_len - 1)];
    }
}

float SymbolReader::guard_energy()
{
    return energy(d_fft.get_outbuf() + d_first_guard, d_n_guards);
}

// The median of a few symbols, spread over the frame.
SymbolReader::Level SymbolReader::usual_level()
{
    constexpr size_t most_looks = 15;
    const auto median = [this](float Level::* part) {
        d_scratch.clear();
        for (size_t i = 0; i < d_levels.size(); i += 1 + d_levels.size() / most_looks) {
            d_scratch.push_back(d_levels[i].*part);
        }
        const auto middle = d_scratch.begin() + static_cast<ptrdiff_t>((d_scratch.size() - 1) / 2);
        std::nth_element(d_scratch.begin(), middle, d_scratch.end());
        return *middle;
    };
    // Noise further down than this is of no account.
    const float total = median(&Level::total);
    return {total, std::max(median(&Level::guard), 1e-6F * total * static_cast<float>(d_n_guards))};
}

// The one sample whose error would best explain the guard band.
int SymbolReader::likeliest_spike()
{
    const int fft_len = d_description.fft_len;
    std::vector<Sample> matches(fft_len);
    std::vector<Sample> wave(fft_len);
    for (int bin = d_first_guard; bin < d_first_guard + d_n_guards; ++bin) {
        fill_ramp(0, two_pi * bin / fft_len, fft_len, wave.data());
        add_scaled(wave.data(), d_fft.get_outbuf()[bin], fft_len, matches.data());
    }
    return static_cast<int>(
        std::max_element(matches.begin(), matches.end(),
                         [](Sample a, Sample b) { return std::norm(a) < std::norm(b); }) -
        matches.begin());
}

// Gives the gaps the values that leave the guard band emptiest, as far as its noise lets it say.
void SymbolReader::refill(const Impulses& gaps, float guard_noise)
{
    Sample* samples = d_fft.get_inbuf();
    for (const int place : gaps.places) {
        samples[place] = 0;
    }
    d_fft.execute();
    const size_t n = gaps.places.size();
    const double ridge = static_cast<double>(guard_noise) / d_n_guards / gaps.power;
    if (n > most_refilled || !std::isfinite(ridge)) {
        return;
    }
    const int mask = d_description.fft_len - 1;
    ComplexMatrix G(n * n);
    ComplexMatrix values(n);
    for (size_t i = 0; i < n; ++i) {
        G[i * n + i] = ridge + 1e-5 * d_n_guards;
        for (int bin = d_first_guard; bin < d_first_guard + d_n_guards; ++bin) {
            const Sample wave = std::conj(d_roots[(bin * gaps.places[i]) & mask]);
            values[i] -= wave * d_fft.get_outbuf()[bin];
            for (size_t j = 0; j < n; ++j) {
                G[i * n + j] += wave * d_roots[(bin * gaps.places[j]) & mask];
            }
        }
    }
    solve_hermitian(G, static_cast<int>(n), values);
    for (size_t i = 0; i < n; ++i) {
        samples[gaps.places[i]] += values[i];
    }
    d_fft.execute();
}

// Single samples are mended best without their neighbours, and the guard band finds even those that
// are no louder than the signal. Returns whether that was all; if not, it changes nothing.
bool SymbolReader::remove_spikes(float power, float guard_noise)
{
    Sample* samples = d_fft.get_inbuf();
    const std::vector<Sample> given(samples, samples + d_description.fft_len);
    Impulses spikes{{}, power};
    for (int place = 0; place < d_description.fft_len; ++place) {
        if (std::norm(samples[place]) > confirmed_contrast * power) {
            if (!spikes.places.empty() && place - spikes.places.back() < least_spike_distance) {
                return false;
            }
            spikes.places.push_back(place);
        }
    }
    if (spikes.places.empty()) {
        spikes.places.push_back(likeliest_spike());
    }
    while (spikes.places.size() <= most_spikes) {
        refill(spikes, guard_noise);
        if (guard_energy() < suspect_guard * guard_noise) {
            return true;
        }
        spikes.places.push_back(likeliest_spike());
    }
    std::copy(given.begin(), given.end(), samples);
    d_fft.execute();
    return false;
}

// Works on the symbol that was last transformed. Returns its damage, or a negative number if it is
// best left as it was.
float SymbolReader::repair(const Window& window, const Level& level, const Level& usual)
{
    const int fft_len = d_description.fft_len;
    if (window.available < fft_len / 4) {
        return usual.total;
    }
    const bool in_guard = level.guard > suspect_guard * usual.guard;
    Impulses gaps = find_impulses(d_fft.get_inbuf(), window.available,
                                  in_guard ? confirmed_contrast : sure_contrast);
    const bool is_loud = std::any_of(gaps.places.begin(), gaps.places.end(), [&](int place) {
        return std::norm(d_fft.get_inbuf()[place]) > sure_contrast * gaps.power;
    });
    for (int place = window.available; place < fft_len; ++place) {
        gaps.places.push_back(place);
    }
    if (in_guard && window.available == fft_len && remove_spikes(gaps.power, usual.guard)) {
        return 0;
    }
    if (gaps.places.empty()) {
        return -1;
    }
    refill(gaps, usual.guard);
    if (!is_loud && window.available == fft_len && guard_energy() > level.guard / 2) {
        return -1;
    }
    return gaps.power *
           static_cast<float>(gaps.places.size() - std::min(gaps.places.size(), well_refilled));
}

void SymbolReader::read(const Samples& samples, size_t n_symbols, Frame& frame)
{
    const int n_rx = d_description.n_rx;
    const size_t n_training = d_description.n_training();
    frame.training.reshape(n_training, n_rx, d_description.n_used());
    frame.symbols.reshape(n_symbols, n_rx, d_description.n_used());
    d_levels.resize(n_training + n_symbols);
    d_damage.assign(n_symbols * n_rx, 0);
    d_slide = measure_slide(d_description, samples);
    for (int rx = 0; rx < n_rx; ++rx) {
        const auto row = [&](size_t i) {
            return i < n_training ? frame.training.at(i, rx) : frame.symbols.at(i - n_training, rx);
        };
        for (size_t i = 0; i < d_levels.size(); ++i) {
            const Window window = window_of(i, samples.length);
            transform(samples.antennas[rx], window);
            store(window, row(i));
            d_levels[i] = {energy(d_fft.get_inbuf(), d_description.fft_len), guard_energy()};
        }
        const Level usual = usual_level();
        for (size_t i = 0; i < d_levels.size(); ++i) {
            const Level level = d_levels[i];
            const Window window = window_of(i, samples.length);
            if (level.guard > suspect_guard * usual.guard ||
                level.total > suspect_total * usual.total ||
                window.available < d_description.fft_len) {
                transform(samples.antennas[rx], window);
                if (const float damage = repair(window, level, usual); damage >= 0) {
                    store(window, row(i));
                    if (i >= n_training) {
                        d_damage[(i - n_training) * n_rx + rx] = damage;
                    }
                }
            }
        }
    }
}

void least_squares(const Description& description, const Planes& training, Planes& responses)
{
    const int n = description.n_training();
    responses.reshape(description.n_tx + 1, training.rows(), training.width());
    responses.clear();
    for (int tx = 0; tx <= description.n_tx; ++tx) {
        for (int symbol = 0; symbol < n; ++symbol) {
            for (size_t rx = 0; rx < training.rows(); ++rx) {
                add_correlations(training.at(symbol, rx), description.training(symbol, tx),
                                 training.width(), responses.at(tx, rx));
            }
        }
    }
    scale(responses.at(0), 1 / static_cast<float>(description.training_energy()), responses.size(),
          responses.at(0));
    description.separate(responses);
}

} // namespace gr::mimo
