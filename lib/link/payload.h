#pragma once

#include "fec/bit_code.h"
#include "link/header.h"
#include "link/layout.h"
#include "schemes/scheme.h"

namespace gr::mimo {

// A mode worked out for a layout. It is kept from frame to frame while the mode stays the same.
class PayloadFormat {
public:
    explicit PayloadFormat(const link_config& config);

    // Throws, and changes nothing, if the mode or the groups do not fit the layout.
    void follow(const Mode& mode);
    void follow(const Header& header);

    const Layout& layout() const { return d_layout; }
    const Mode& mode() const { return d_mode; }
    int streams() const { return d_layout.n_tx - d_mode.idle_antennas; }
    Scheme& scheme() const { return *d_scheme; }
    int bits_per_block() const { return d_bits_per_block; }
    // Each antenna's carriers for so many blocks, and the whole blocks in so many carriers.
    size_t carriers_for(size_t n_blocks) const
    {
        return (n_blocks + d_scheme->reference_blocks()) * carriers_per_block();
    }
    size_t blocks_in(size_t n_carriers) const
    {
        return (std::max(n_carriers, carriers_for(0)) - carriers_for(0)) / carriers_per_block();
    }

    size_t n_blocks(int length) const;
    // After the header: the precoded training alone, and with the payload.
    size_t n_precoded_training(const Header& header) const;
    size_t n_ofdm_symbols(const Header& header) const
    {
        return n_precoded_training(header) +
               carriers_for(n_blocks(header.length)) / d_layout.n_data();
    }
    // From the header's first, the symbols of a frame of `length` samples. The last may lack its
    // end. Throws if they hold no block of the payload.
    size_t symbols_in(const Header& header, size_t length) const;

private:
    int carriers_per_block() const
    {
        return d_scheme->ofdm_symbols_per_block() * d_layout.n_data();
    }

    Layout d_layout;
    Mode d_mode;
    std::unique_ptr<Scheme> d_scheme;
    int d_bits_per_block = 0;
};

// A packet with its CRC-32, to channel bits and back. `format` must follow the header's mode.
class PayloadCode {
public:
    void encode(const Header& header, const PayloadFormat& format, const uint8_t* packet,
                uint8_t* bits);

    // The packet, valid until the next call, or null if its CRC fails. With `again`, these are new
    // LLRs for the same frame, and LDPC codewords that are already right are not decoded again.
    const uint8_t* decode(const Header& header, const PayloadFormat& format, const float* llrs,
                          size_t n_llrs, bool again = false);
    // After decode(), the a-posteriori LLR of each bit that encode() gives. Less the input, that is
    // extrinsic information. Bits of right codewords get over twice their input's magnitude. All
    // are 0 if the input was too short to try.
    void believe(const Header& header, const PayloadFormat& format, float* posterior);

private:
    uint8_t* start_message(const Header& header);
    uint32_t checksum() const;

    BitCode d_code;
    bool d_has_tried = false;
    std::vector<uint8_t> d_message; // header, packet, CRC
};

} // namespace gr::mimo
