#pragma once

#include "core/constellation.h"
#include "fec/bit_code.h"
#include "link/header.h"
#include "link/layout.h"
#include "ofdm/rows.h"

namespace gr::mimo {

// The header as QPSK points, one for each data carrier of each header symbol. Rate 1/2 and
// repetition make it sturdier than any payload.
class HeaderCode {
public:
    explicit HeaderCode(const Layout& layout)
        : d_layout(layout), d_carriage{Code::convolutional,
                                       Rate::half,
                                       {size_t{2} * layout.n_data() * layout.n_header(), 1, 0}},
          d_bits(d_carriage.blocks.size), d_points(d_bits.size() / 2)
    {
    }

    // As [tx][symbol][data carrier].
    const Planes& encode(const Header& header)
    {
        const Header::Bytes bytes = header.pack();
        d_code.encode(bytes.data(), bytes.size(), d_carriage, d_bits.data());
        d_qpsk.map(d_bits.data(), d_points.size(), d_points.data());
        d_steered.reshape(d_layout.n_tx, d_layout.n_header(), d_layout.n_data());
        const Sample* point = d_points.data();
        for (int symbol = 0; symbol < d_layout.n_header(); ++symbol) {
            for (int i = 0; i < d_layout.n_data(); ++i, ++point) {
                const Sample* steering = d_layout.steering(symbol + i);
                for (int tx = 0; tx < d_layout.n_tx; ++tx) {
                    d_steered.at(tx, symbol)[i] = *point * steering[tx];
                }
            }
        }
        return d_steered;
    }

    std::optional<Header> decode(const float* llrs)
    {
        Header::Bytes bytes;
        d_code.decode(llrs, 1, d_carriage, bytes.data(), bytes.size());
        return Header::parse(bytes);
    }

private:
    const Layout& d_layout;
    BitCode d_code;
    Constellation d_qpsk{"qpsk"};
    Carriage d_carriage;
    std::vector<uint8_t> d_bits;
    std::vector<Sample> d_points;
    Planes d_steered;
};

} // namespace gr::mimo
