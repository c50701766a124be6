#include "wifi/layout.h"

#include "core/check.h"
#include "wifi/scrambler.h"

#include <string_view>

namespace gr::mimo::wifi {
namespace {

// From subcarrier -28 to 28. The legacy training lacks two at each end.
constexpr std::string_view long_training = "++++--++-+-++++++--++-+-++++0"
                                           "+--++-+-+-----++--+-+-++++--";
// Each stream's sign in each training symbol.
constexpr std::string_view covers[] = {"+-++", "++-+", "+++-", "-+++"};
// The pilots of each stream, among one to four. They move on by one in each symbol.
constexpr std::string_view pilot_patterns[most_streams][most_streams] = {
    {"+++-"}, {"++--", "+--+"}, {"++--", "+-+-", "-++-"}, {"+++-", "++-+", "+-++", "-+++"}};

float sign(char symbol)
{
    return symbol == '+' ? 1 : -1;
}

bool is_pilot(int frequency)
{
    return std::abs(frequency) == 7 || std::abs(frequency) == 21;
}

// From one carrier to the next.
std::complex<double> turn_of(const Sample* response)
{
    return std::complex<double>(response[1]) * std::conj(std::complex<double>(response[0]));
}

} // namespace

int Layout::cyclic_shift(int stream)
{
    constexpr int shifts[] = {0, 8, 4, 12};
    return shifts[stream];
}

Layout::Layout(const Signal& signal, int n_antennas) : d_format(signal.format)
{
    const bool is_legacy = d_format == Format::legacy;
    n_tx = signal.space_time_streams();
    n_rx = in_range("n_rx", n_antennas, 1, max_antennas);
    fft_len = 64;
    cp_len = signal.guard_len();
    const int highest = is_legacy ? 26 : 28;
    for (int frequency = -highest; frequency <= highest; ++frequency) {
        if (frequency != 0) {
            (is_pilot(frequency) ? pilot_carriers : data_carriers).push_back(n_used());
            frequencies.push_back(frequency);
        }
    }
    d_shifts.reshape(1, n_tx, n_used());
    for (int tx = 0; tx < n_tx; ++tx) {
        for (int carrier = 0; carrier < n_used(); ++carrier) {
            d_shifts.at(0, tx)[carrier] =
                phasor(two_pi * frequencies[carrier] * cyclic_shift(tx) / fft_len);
        }
    }
    d_training_energy = is_legacy ? n_legacy_training : signal.n_long_training();
    d_n_training = n_legacy_training + (is_legacy ? 0 : signal.n_long_training());
    d_early_windows = {192, 256};
    for (int symbol = 0; symbol < d_n_training - n_legacy_training; ++symbol) {
        d_early_windows.push_back(legacy_preamble + (3 + symbol) * long_symbol + 16);
    }
    follow(signal);
}

void Layout::follow(const Signal& signal)
{
    if (signal.format != d_format || d_training.empty()) {
        d_format = signal.format;
        write_training();
        write_pilot_steering();
    }
    is_smooth = signal.smoothing;
    d_lead = static_cast<int>(signal.data_start() - n_header() * long_symbol);
    const size_t first = d_early_windows[d_n_training - d_training_energy];
    const double middle = 0.5 * static_cast<double>(first + d_early_windows.back());
    d_first_time = (d_lead + cp_len - middle) / symbol_len();
}

void Layout::write_training()
{
    const float spare = std::sqrt(static_cast<float>(d_training_energy) / n_legacy_training);
    d_training.clear();
    for (int tx = 0; tx <= n_tx; ++tx) {
        for (int symbol = 0; symbol < d_n_training; ++symbol) {
            const int later = symbol - n_legacy_training;
            for (int carrier = 0; carrier < n_used(); ++carrier) {
                Sample value = sign(long_training[frequencies[carrier] + 28]);
                if (tx == n_tx) {
                    value *= later >= 0 ? 0 : symbol == 0 ? spare : -spare;
                } else if (later >= 0) {
                    const bool alike = d_format == Format::vht && is_pilot(frequencies[carrier]);
                    value *= sign(covers[alike ? 0 : tx][later]) * shift_of(tx)[carrier];
                } else if (d_format != Format::legacy) {
                    value = 0;
                }
                d_training.push_back(value);
            }
        }
    }
}

// Where the streams share one pattern, it is part of pilot().
void Layout::write_pilot_steering()
{
    const bool differ = d_format == Format::ht && n_tx > 1;
    d_pilot_steering.reshape(differ ? 4 : 1, n_pilots(), n_tx);
    for (size_t symbol = 0; symbol < pilot_period(); ++symbol) {
        for (int pilot = 0; pilot < n_pilots(); ++pilot) {
            for (int tx = 0; tx < n_tx; ++tx) {
                d_pilot_steering.at(symbol, pilot)[tx] =
                    shift_of(tx)[pilot_carriers[pilot]] *
                    (differ ? sign(pilot_patterns[n_tx - 1][tx][(symbol + pilot) % 4]) : 1);
            }
        }
    }
}

Sample Layout::pilot(size_t symbol, int pilot) const
{
    const size_t earlier = d_format == Format::legacy ? 0 : d_format == Format::ht ? 3 : 4;
    const float polarity = Scrambler::get().bit(earlier + symbol) ? -1 : 1;
    const size_t place = (d_format == Format::legacy ? 0 : symbol) + pilot;
    return polarity * (pilot_period() > 1 ? 1 : sign(pilot_patterns[0][0][place % 4]));
}

// On VHT's pilot carriers all streams send alike, so only their sum is measured. The neighbours
// say how it is shared out.
void Layout::separate(Planes& responses) const
{
    for (int rx = 0; rx < n_rx && d_format == Format::vht && n_tx > 1; ++rx) {
        for (const int carrier : pilot_carriers) {
            Sample rest = responses.at(0, rx)[carrier];
            for (int tx = 0; tx < n_tx; ++tx) {
                Sample* h = responses.at(tx, rx) + carrier;
                const Sample step = phasor(std::arg(turn_of(h + 1) + turn_of(h - 2)));
                const auto around = [h](int distance, Sample turn) {
                    return h[-distance] * turn + h[distance] * std::conj(turn);
                };
                *h = (4.0F * around(1, step) - around(2, step * step)) / 6.0F;
                rest -= *h * shift_of(tx)[carrier];
            }
            for (int tx = 0; tx < n_tx; ++tx) {
                responses.at(tx, rx)[carrier] +=
                    rest * std::conj(shift_of(tx)[carrier]) / static_cast<float>(n_tx);
            }
        }
    }
}

} // namespace gr::mimo::wifi
