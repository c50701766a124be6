#pragma once

#include "ofdm/frame.h"
#include "wifi/channel_code.h"

namespace gr::mimo::wifi {

// A signal field's word as BPSK on the legacy carriers, and back.
class SignalCode {
public:
    static constexpr size_t n_carriers = 48;

    // As [symbol][data carrier] in one plane, times `axis`.
    const Planes& encode(uint64_t word, size_t n_symbols, Sample axis)
    {
        d_code.follow_field(n_symbols);
        Bytes bytes(std::max(d_code.n_bytes(), sizeof(word)));
        for (size_t i = 0; i < sizeof(word); ++i) {
            bytes[i] = static_cast<uint8_t>(word >> (8 * i));
        }
        Bytes bits(d_code.n_channel_bits());
        d_code.encode(bytes.data(), bits.data());
        d_points.reshape(1, n_symbols, n_carriers);
        std::transform(bits.begin(), bits.end(), d_points.at(0),
                       [axis](uint8_t bit) { return bit != 0 ? axis : -axis; });
        return d_points;
    }

    uint64_t decode(const float* llrs, size_t n_symbols)
    {
        d_code.follow_field(n_symbols);
        const Bytes& bytes = d_code.decode(llrs, n_symbols * n_carriers, false);
        uint64_t word = 0;
        for (size_t i = 0; i < bytes.size(); ++i) {
            word |= uint64_t{bytes[i]} << (8 * i);
        }
        return word;
    }

private:
    ChannelCode d_code;
    Planes d_points;
};

} // namespace gr::mimo::wifi
