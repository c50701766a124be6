#include "link/header.h"

#include "core/check.h"
#include "core/constellation.h"
#include "fec/crc16.h"

namespace gr::mimo {
namespace {

unsigned checksum(const Header::Bytes& bytes)
{
    return crc16(bytes.data(), bytes.size() - 2);
}

unsigned log2_of(int power)
{
    return std::ilogb(std::max(power, 1));
}

void put_word(Header::Bytes& bytes, int at, unsigned word)
{
    bytes[at] = static_cast<uint8_t>(word >> 8U);
    bytes[at + 1] = static_cast<uint8_t>(word);
}

unsigned word_at(const Header::Bytes& bytes, int at)
{
    return bytes[at] * 256U + bytes[at + 1];
}

// The versions differ in the first word alone, which holds the mode. Version 2 gains room by
// counting spread multiplexing as further schemes, and by one number for modulation and coding.
constexpr unsigned first_spread_scheme = 6;
constexpr unsigned n_rates = 4;
constexpr unsigned n_codings = 1 + 2 * n_rates;
constexpr unsigned station_kind = 1;

unsigned version_for(const Mode& mode, bool of_station)
{
    return mode.code == Code::convolutional && mode.fec != Rate::five_sixths && !of_station ? 1 : 2;
}

unsigned mode_word(const Mode& mode, bool of_station)
{
    const unsigned scheme = choose("scheme", mode.scheme, Mode::schemes());
    const unsigned spreading = log2_of(mode.spreading);
    const unsigned modulation = choose("modulation", mode.modulation, Constellation::names());
    const auto rate = static_cast<unsigned>(mode.fec);
    if (version_for(mode, of_station) == 1) {
        return 1U << 12U | scheme << 8U | spreading << 5U | modulation << 2U | rate;
    }
    const unsigned coding = n_rates * static_cast<unsigned>(mode.code) + rate;
    return 2U << 12U | (spreading > 0 ? first_spread_scheme + spreading - 1 : scheme) << 8U |
           (n_codings * modulation + coding) << 2U | (of_station ? station_kind : 0);
}

bool is_of_station(unsigned word)
{
    return word >> 12U == 2 && (word & 3U) == station_kind;
}

std::optional<Mode> mode_in(unsigned word)
{
    const unsigned version = word >> 12U;
    unsigned scheme = (word >> 8U) & 15U;
    unsigned spreading = (word >> 5U) & 7U;
    unsigned modulation = (word >> 2U) & 7U;
    unsigned coding = word & 3U;
    if (version == 2) {
        if ((word & 3U) > station_kind) {
            return std::nullopt;
        }
        spreading = scheme < first_spread_scheme ? 0 : scheme - first_spread_scheme + 1;
        scheme = spreading > 0 ? 0 : scheme;
        modulation = ((word >> 2U) & 63U) / n_codings;
        coding = ((word >> 2U) & 63U) % n_codings;
    }
    Mode mode;
    mode.spreading = 1 << spreading;
    mode.code = coding > n_rates ? Code::ldpc : Code::convolutional;
    mode.fec = static_cast<Rate>(coding > n_rates ? coding - n_rates : coding);
    if (version != version_for(mode, is_of_station(word)) || scheme >= Mode::schemes().size() ||
        modulation >= Constellation::names().size() || mode.spreading > longest_spreading) {
        return std::nullopt;
    }
    mode.scheme = Mode::schemes()[scheme];
    mode.modulation = Constellation::names()[modulation];
    return mode;
}

} // namespace

Header::Bytes Header::pack() const
{
    Bytes bytes = {};
    put_word(bytes, 0, mode_word(mode, of_station));
    put_word(bytes, 2, length);
    put_word(bytes, 4, sequence);
    put_word(bytes, 6,
             mode.idle_antennas << 13U | log2_of(groups) << 10U | (report ? 512 + *report : 0));
    put_word(bytes, 8, checksum(bytes));
    return bytes;
}

std::optional<Header> Header::parse(const Bytes& bytes)
{
    const std::optional<Mode> mode = mode_in(word_at(bytes, 0));
    if (!mode || word_at(bytes, 8) != checksum(bytes) || word_at(bytes, 2) == 0) {
        return std::nullopt;
    }
    Header header{*mode, static_cast<int>(word_at(bytes, 2)), static_cast<int>(word_at(bytes, 4))};
    header.of_station = is_of_station(word_at(bytes, 0));
    const unsigned precoding = word_at(bytes, 6);
    header.mode.idle_antennas = static_cast<int>(precoding >> 13U);
    if ((precoding & 512U) != 0) {
        header.report = precoding & 511U;
    }
    if (header.report || header.mode.idle_antennas > 0) {
        header.groups = 1 << ((precoding >> 10U) & 7U);
    }
    return header;
}

} // namespace gr::mimo
