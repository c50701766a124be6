#pragma once

#include "schemes/scheme.h"
#include "wifi/layout.h"

namespace gr::mimo::wifi {

// From the streams' points to the space-time streams, with their cyclic shifts.
//
// With STBC the first streams each go out in Alamouti's code. Two symbols, the second conjugated,
// are then one problem of twice the size, whose unknowns are those of both symbols.
class StreamMap final : public Scheme {
public:
    StreamMap(const Layout& layout, const Signal& signal)
        : d_layout(layout), d_streams(signal.streams), d_coded(signal.stbc),
          d_block(signal.symbols_per_block())
    {
    }

    int points_per_block() const override { return d_layout.n_data() * d_block * d_streams; }
    int ofdm_symbols_per_block() const override { return d_block; }
    void check(const Detector& detector, int n_rx) const override
    {
        detector.check_shape(d_block * n_rx, d_block * d_streams);
    }
    void encode(const Sample* points, size_t n_blocks,
                const std::vector<Sample*>& antennas) override;
    // It gives LLRs only.
    void decode(const Reception& reception, Detector& detector, Decisions out) override;

private:
    // The first space-time stream that a stream takes.
    int row_of(int stream) const { return stream + std::min(stream, d_coded); }
    void build_channels(const Sample* H, int n_rx);
    void stack(const Reception& reception);
    void conjugate_second_symbols(float* llrs, size_t n_blocks, int bits_per_point) const;

    const Layout& d_layout;
    int d_streams;
    int d_coded;
    int d_block;
    std::vector<Sample> d_channels;
    Planes d_stacked;
    std::vector<float> d_prior;
};

} // namespace gr::mimo::wifi
