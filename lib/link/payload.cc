#include "link/payload.h"

#include "core/check.h"
#include "fec/crc32.h"
#include "precode/precoded_training.h"

namespace gr::mimo {
namespace {

constexpr size_t crc_bytes = 4;

Carriage carriage_of(const Header& header, const PayloadFormat& format)
{
    // A packet that is sent again looks different on the air.
    const size_t scrambler_start = size_t{7919} * (header.sequence + 1);
    return {header.mode.code,
            header.mode.fec,
            {static_cast<size_t>(format.bits_per_block()), format.n_blocks(header.length),
             scrambler_start}};
}

} // namespace

PayloadFormat::PayloadFormat(const link_config& config) : d_layout(config)
{
    follow(Mode(config));
}

void PayloadFormat::follow(const Mode& mode)
{
    if (mode == d_mode) {
        return;
    }
    mode.check();
    d_scheme =
        make_scheme(mode.scheme, mode.spreading, mode.modulation,
                    in_range("streams", d_layout.n_tx - mode.idle_antennas, 1, d_layout.n_tx),
                    d_layout.n_data());
    d_bits_per_block =
        d_scheme->points_per_block() * Constellation(mode.modulation).bits_per_symbol();
    d_mode = mode;
}

void PayloadFormat::follow(const Header& header)
{
    if (header.groups > 0 && d_layout.n_data() % header.groups != 0) {
        refuse(header.groups, " groups do not divide the ", d_layout.n_data(), " data carriers");
    }
    follow(header.mode);
}

size_t PayloadFormat::n_precoded_training(const Header& header) const
{
    return header.groups > 0 ? precoded_training_symbols(streams()) : 0;
}

size_t PayloadFormat::symbols_in(const Header& header, size_t length) const
{
    const size_t reach = length + d_layout.fft_len / 2;
    if (reach <
        d_layout.frame_len(n_precoded_training(header) + carriers_for(1) / d_layout.n_data())) {
        refuse("a frame that ends before its payload starts");
    }
    return d_layout.n_header() + std::min((reach - d_layout.frame_len(0)) / d_layout.symbol_len(),
                                          n_ofdm_symbols(header));
}

size_t PayloadFormat::n_blocks(int length) const
{
    return BitCode::blocks_for(length + crc_bytes, d_mode.code, d_mode.fec, d_bits_per_block);
}

// The CRC covers the header's start too. Alone, four bytes of ones would be their own CRC, and that
// is what a decoder can make of silence.
uint8_t* PayloadCode::start_message(const Header& header)
{
    const Header::Bytes packed = header.pack();
    d_message.resize(Header::payload_bytes + header.length + crc_bytes);
    return std::copy_n(packed.begin(), Header::payload_bytes, d_message.data());
}

uint32_t PayloadCode::checksum() const
{
    return crc32(d_message.data(), d_message.size() - crc_bytes);
}

void PayloadCode::encode(const Header& header, const PayloadFormat& format, const uint8_t* packet,
                         uint8_t* bits)
{
    uint8_t* body = start_message(header);
    uint8_t* tail = std::copy_n(packet, header.length, body);
    const uint32_t crc = checksum();
    for (size_t i = 0; i < crc_bytes; ++i) {
        tail[i] = static_cast<uint8_t>(crc >> (8 * i));
    }
    d_code.encode(body, header.length + crc_bytes, carriage_of(header, format), bits);
}

const uint8_t* PayloadCode::decode(const Header& header, const PayloadFormat& format,
                                   const float* llrs, size_t n_llrs, bool again)
{
    again = again && d_has_tried;
    d_has_tried = n_llrs >= size_t{8} * header.length;
    if (!d_has_tried) {
        return nullptr;
    }
    uint8_t* body = start_message(header);
    d_code.decode(llrs, n_llrs / format.bits_per_block(), carriage_of(header, format), body,
                  header.length + crc_bytes, again);
    uint32_t received = 0;
    for (size_t i = 0; i < crc_bytes; ++i) {
        received |= static_cast<uint32_t>(body[header.length + i]) << (8 * i);
    }
    if (received != checksum()) {
        d_code.reject();
        return nullptr;
    }
    return body;
}

void PayloadCode::believe(const Header& header, const PayloadFormat& format, float* posterior)
{
    const Carriage carriage = carriage_of(header, format);
    if (d_has_tried) {
        d_code.believe(carriage, header.length + crc_bytes, posterior);
    } else {
        std::fill_n(posterior, carriage.blocks.bits(), 0.0F);
    }
}

} // namespace gr::mimo
