#include "wifi/signal.h"

#include "fec/convolutional_code.h"
#include "fec/ldpc_message.h"

#include <algorithm>
#include <bitset>

namespace gr::mimo::wifi {
namespace {

struct Mcs {
    int bits_per_point;
    Rate rate;
};
constexpr Mcs legacy_rates[] = {
    {1, Rate::half}, {1, Rate::three_quarters}, {2, Rate::half},       {2, Rate::three_quarters},
    {4, Rate::half}, {4, Rate::three_quarters}, {6, Rate::two_thirds}, {6, Rate::three_quarters}};
// HT has the first eight.
constexpr Mcs later_rates[] = {{1, Rate::half},           {2, Rate::half},
                               {2, Rate::three_quarters}, {4, Rate::half},
                               {4, Rate::three_quarters}, {6, Rate::two_thirds},
                               {6, Rate::three_quarters}, {6, Rate::five_sixths},
                               {8, Rate::three_quarters}, {8, Rate::five_sixths}};
constexpr unsigned legacy_rate_bits[] = {11, 15, 10, 14, 9, 13, 8, 12};
constexpr int checked_bits = 34;

Mcs mcs_of(const Signal& signal)
{
    return signal.format == Format::legacy
               ? legacy_rates[signal.mcs]
               : later_rates[signal.format == Format::ht ? signal.mcs % 8 : signal.mcs];
}

int twelfths(Rate rate)
{
    constexpr int shares[] = {12, 6, 8, 9, 10};
    return shares[static_cast<size_t>(rate)];
}

int training_symbols_for(int streams)
{
    return streams < 2 ? streams : streams + streams % 2;
}

int field(uint64_t word, unsigned first, unsigned n_bits)
{
    return static_cast<int>(word >> first & ((1U << n_bits) - 1));
}

uint64_t placed(uint64_t value, unsigned first)
{
    return value << first;
}

bool has_right_crc(uint64_t word)
{
    return word >> checked_bits == crc8(word, checked_bits);
}

void find_obstacle(Signal& signal, bool is_multi_user)
{
    signal.has_known_training = false;
    if (signal.bandwidth > 20) {
        signal.obstacle = "wider than 20 MHz";
    } else if (is_multi_user) {
        signal.obstacle = "multi-user";
    } else if (signal.format == Format::ht && signal.mcs > 31) {
        signal.obstacle = "an MCS above 31";
    } else if (signal.space_time_streams() + signal.extension_streams > most_streams) {
        signal.obstacle = "more than four streams";
    } else if (signal.stbc > signal.streams || !signal.has_rate()) {
        signal.obstacle = "a mode that the standard lacks";
    } else {
        signal.has_known_training = true;
    }
}

} // namespace

const std::vector<std::string>& format_names()
{
    static const std::vector<std::string> all = {"legacy", "ht", "vht", "he"};
    return all;
}

int Signal::n_long_training() const
{
    return training_symbols_for(space_time_streams());
}

size_t Signal::data_start() const
{
    // Two symbols of signal field and the short training come first, and VHT-SIG-B last.
    const int more = 3 + n_long_training() + training_symbols_for(extension_streams) +
                     (format == Format::vht ? 1 : 0);
    return legacy_preamble + (format == Format::legacy ? 0 : more * long_symbol);
}

bool Signal::has_rate() const
{
    constexpr int counts[] = {8, 32, 10, 0};
    return mcs >= 0 && mcs < counts[static_cast<size_t>(format)] &&
           coded_bits() * twelfths(rate()) % 12 == 0;
}

const std::string& Signal::modulation() const
{
    static const std::string names[] = {"bpsk", "qpsk", "16qam", "64qam", "256qam"};
    return names[bits_per_point() / 2];
}

int Signal::bits_per_point() const
{
    return mcs_of(*this).bits_per_point;
}

Rate Signal::rate() const
{
    return mcs_of(*this).rate;
}

int Signal::data_bits() const
{
    return coded_bits() * twelfths(rate()) / 12;
}

size_t Signal::symbols_needed() const
{
    const size_t message = service_bits + 8 * length;
    const size_t block = symbols_per_block();
    return block * (code == Code::ldpc ? LdpcFit(message, rate(), block * coded_bits()).n_blocks()
                                       : (message + tail_bits - 1) / (block * data_bits()) + 1);
}

// x^8 + x^2 + x + 1, mirrored since the highest power is sent first.
uint64_t crc8(uint64_t word, int n_bits)
{
    uint64_t state = 0xFF;
    for (int i = 0; i < n_bits; ++i, word >>= 1U) {
        state = state >> 1U ^ ((state ^ word) & 1U) * 0xE0;
    }
    return state ^ 0xFFU;
}

// Before a later format's frame, it tells old stations how long to keep quiet.
uint64_t legacy_field(const Signal& signal)
{
    const size_t n_symbols = (signal.frame_len() - legacy_preamble - 1) / long_symbol + 1;
    const uint64_t word = signal.format == Format::legacy
                              ? legacy_rate_bits[signal.mcs] | placed(signal.length, 5)
                              : legacy_rate_bits[0] | placed(3 * n_symbols - 3, 5);
    return word | placed(std::bitset<17>(word).count() % 2, 17);
}

uint64_t ht_field(const Signal& signal)
{
    constexpr uint64_t not_sounding_and_reserved = 3;
    const uint64_t word = placed(signal.mcs, 0) | placed(signal.length, 8) |
                          placed(signal.smoothing, 24) | placed(not_sounding_and_reserved, 25) |
                          placed(signal.aggregate, 27) | placed(signal.stbc, 28) |
                          placed(signal.code == Code::ldpc, 30) | placed(signal.short_gi, 31) |
                          placed(signal.extension_streams, 32);
    return word | placed(crc8(word, checked_bits), checked_bits);
}

std::optional<Signal> parse_legacy(uint64_t word)
{
    Signal signal;
    // With the reserved bit, which must be 0.
    signal.mcs = static_cast<int>(
        std::find(std::begin(legacy_rate_bits), std::end(legacy_rate_bits), field(word, 0, 5)) -
        legacy_rate_bits);
    signal.length = field(word, 5, 12);
    if (!signal.has_rate() || signal.length == 0 || std::bitset<18>(word).count() % 2 != 0) {
        return std::nullopt;
    }
    signal.n_symbols = signal.symbols_needed();
    return signal;
}

std::optional<Signal> parse_ht(uint64_t word)
{
    if (!has_right_crc(word)) {
        return std::nullopt;
    }
    Signal signal;
    signal.format = Format::ht;
    signal.mcs = field(word, 0, 7);
    // Beyond 31 come one stream on 40 MHz, and then streams of unequal modulation.
    signal.streams = signal.mcs < 32   ? signal.mcs / 8 + 1
                     : signal.mcs < 33 ? 1
                     : signal.mcs < 39 ? 2
                     : signal.mcs < 53 ? 3
                                       : 4;
    signal.bandwidth = 20 << field(word, 7, 1);
    signal.length = field(word, 8, 16);
    signal.smoothing = field(word, 24, 1) != 0;
    signal.aggregate = field(word, 27, 1) != 0;
    signal.stbc = field(word, 28, 2);
    signal.code = static_cast<Code>(field(word, 30, 1));
    signal.short_gi = field(word, 31, 1) != 0;
    signal.extension_streams = field(word, 32, 2);
    find_obstacle(signal, false);
    if (signal.obstacle == nullptr && signal.length > 0) {
        signal.n_symbols = signal.symbols_needed();
        if (signal.frame_len() > longest_frame) {
            signal.obstacle = "longer than the standard allows";
            signal.n_symbols = 0;
        }
    }
    return signal;
}

// The length follows from the legacy field's. VHT-SIG-B says nothing that the delimiters do not.
std::optional<Signal> parse_vht(uint64_t word, const Signal& legacy)
{
    if (!has_right_crc(word)) {
        return std::nullopt;
    }
    Signal signal;
    signal.format = Format::vht;
    signal.aggregate = true;
    signal.bandwidth = 20 << field(word, 0, 2);
    signal.short_gi = field(word, 24, 1) != 0;
    const int group = field(word, 4, 6);
    const bool is_multi_user = group != 0 && group != 63;
    if (is_multi_user) {
        signal.mcs = -1; // each user's is in VHT-SIG-B
        signal.streams =
            field(word, 10, 3) + field(word, 13, 3) + field(word, 16, 3) + field(word, 19, 3);
    } else {
        const int n = field(word, 10, 3) + 1;
        signal.streams = n >> field(word, 3, 1);
        signal.stbc = n - signal.streams;
        signal.code = static_cast<Code>(field(word, 26, 1));
        signal.mcs = field(word, 28, 4);
        signal.smoothing = field(word, 32, 1) == 0;
    }
    find_obstacle(signal, is_multi_user);
    if (signal.obstacle != nullptr) {
        return signal;
    }
    const size_t room = std::max(legacy.frame_len(), signal.data_start()) - signal.data_start();
    size_t n_symbols = room / (64 + signal.guard_len());
    n_symbols -= n_symbols > 0 && signal.short_gi ? field(word, 25, 1) : 0;
    n_symbols -= n_symbols % signal.symbols_per_block();
    if (signal.code == Code::ldpc && n_symbols > 0) {
        signal.obstacle = "VHT with LDPC";
    } else if (n_symbols > 0) {
        signal.n_symbols = n_symbols;
        signal.length = (n_symbols * signal.data_bits() - service_bits - tail_bits) / 8;
    }
    return signal;
}

} // namespace gr::mimo::wifi
