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

} // namespace

Header::Bytes Header::pack() const
{
    const unsigned scheme = choose("scheme", mode.scheme, Mode::schemes());
    const unsigned modulation = choose("modulation", mode.modulation, Constellation::names());
    const unsigned fec = choose("fec", mode.fec, Mode::code_rates());
    Bytes bytes = {};
    put_word(bytes, 0,
             format_version << 12U | scheme << 8U | log2_of(mode.spreading) << 5U |
                 modulation << 2U | fec);
    put_word(bytes, 2, length);
    put_word(bytes, 4, sequence);
    put_word(bytes, 6,
             mode.idle_antennas << 13U | log2_of(groups) << 10U | (report ? 512 + *report : 0));
    put_word(bytes, 8, checksum(bytes));
    return bytes;
}

std::optional<Header> Header::parse(const Bytes& bytes)
{
    const unsigned word = word_at(bytes, 0);
    const unsigned scheme = (word >> 8U) & 15U;
    const unsigned modulation = (word >> 2U) & 7U;
    Header header;
    header.mode.spreading = 1 << ((word >> 5U) & 7U);
    header.length = static_cast<int>(word_at(bytes, 2));
    header.sequence = static_cast<int>(word_at(bytes, 4));
    if (word_at(bytes, 8) != checksum(bytes) || word >> 12U != format_version ||
        scheme >= Mode::schemes().size() || modulation >= Constellation::names().size() ||
        header.mode.spreading > longest_spreading || header.length == 0) {
        return std::nullopt;
    }
    header.mode.scheme = Mode::schemes()[scheme];
    header.mode.modulation = Constellation::names()[modulation];
    header.mode.fec = Mode::code_rates()[word & 3U];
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
