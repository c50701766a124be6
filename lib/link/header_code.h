#pragma once

#include "core/constellation.h"
#include "fec/bit_code.h"
#include "link/header.h"
#include "link/layout.h"

namespace gr::mimo {

// The header as QPSK points, one for each data carrier of each header symbol. Rate 1/2 and
// repetition make it sturdier than any payload.
class HeaderCode {
public:
    explicit HeaderCode(const Layout& layout)
        : d_carriage{"1/2", 2 * layout.n_data() * layout.n_header(), 1, 0},
          d_bits(d_carriage.bits_per_block), d_points(d_bits.size() / 2)
    {
    }

    const std::vector<Sample>& encode(const Header& header)
    {
        const Header::Bytes bytes = header.pack();
        d_code.encode(bytes.data(), bytes.size(), d_carriage, d_bits.data());
        d_qpsk.map(d_bits.data(), d_points.size(), d_points.data());
        return d_points;
    }

    std::optional<Header> decode(const float* llrs)
    {
        Header::Bytes bytes;
        d_code.decode(llrs, 1, d_carriage, bytes.data(), bytes.size());
        return Header::parse(bytes);
    }

private:
    BitCode d_code;
    Constellation d_qpsk{"qpsk"};
    Carriage d_carriage;
    std::vector<uint8_t> d_bits;
    std::vector<Sample> d_points;
};

} // namespace gr::mimo
