// What a Wi-Fi frame's signal fields say, and their bits. A field's first bit is a word's lowest.
#pragma once

#include "fec/coding.h"

#include <cstdint>
#include <optional>

namespace gr::mimo::wifi {

enum class Format { legacy, ht, vht, he };
const std::vector<std::string>& format_names();

constexpr int service_bits = 16;
constexpr int most_streams = 4;
// In samples: a symbol with the long guard interval, the legacy preamble with its signal field,
// the most that this field can announce, and the most that 802.11n allows.
constexpr size_t long_symbol = 80;
constexpr size_t legacy_preamble = 400;
constexpr size_t longest_mixed_frame = 109680;
constexpr size_t longest_frame = 200000;

struct Signal {
    int space_time_streams() const { return streams + stbc; }
    int symbols_per_block() const { return stbc > 0 ? 2 : 1; }
    int n_carriers() const { return format == Format::legacy ? 48 : 52; }
    int guard_len() const { return short_gi ? 8 : 16; }
    int n_long_training() const;
    // In samples from the frame's start.
    size_t data_start() const;
    size_t frame_len() const { return data_start() + n_symbols * (64 + guard_len()); }

    // Whether the standard has this MCS for so many streams. The next five need that.
    bool has_rate() const;
    const std::string& modulation() const;
    int bits_per_point() const;
    Rate rate() const;
    int coded_bits() const { return n_carriers() * streams * bits_per_point(); }
    int data_bits() const;

    // For legacy and HT frames: the symbols that `length` takes.
    size_t symbols_needed() const;

    Format format = Format::legacy;
    int mcs = 0; // legacy rates count from 0 to 7
    int streams = 1;
    int stbc = 0; // the space-time streams beyond those
    int extension_streams = 0;
    int bandwidth = 20;
    Code code = Code::convolutional;
    bool short_gi = false;
    bool aggregate = false;
    bool smoothing = true;
    size_t length = 0; // of the PSDU, in bytes
    size_t n_symbols = 0;
    // Why we cannot decode it, if the fields alone tell.
    const char* obstacle = nullptr;
    // Whether the training lies where we would look for it.
    bool has_known_training = true;
};

// That of HT-SIG, VHT-SIG-A and A-MPDU delimiters, over a word's first bits.
uint64_t crc8(uint64_t word, int n_bits);

uint64_t legacy_field(const Signal& signal);
uint64_t ht_field(const Signal& signal);

// These give nothing for a field that fails its check. Without an obstacle, a result has a rate,
// at most four streams, and a frame of at most `longest_frame`.
std::optional<Signal> parse_legacy(uint64_t word);
std::optional<Signal> parse_ht(uint64_t word);
std::optional<Signal> parse_vht(uint64_t word, const Signal& legacy);

} // namespace gr::mimo::wifi
