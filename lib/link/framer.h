#pragma once

#include "link/header_code.h"

#include <gnuradio/fft/fft.h>

namespace gr::mimo {

// Builds a frame's samples around a payload that is given on its data carriers.
class Framer {
public:
    // `amplitude` is each antenna's RMS value. At 0.2, I and Q reach 1 at seven standard
    // deviations.
    Framer(const Layout& layout, float amplitude);

    size_t burst_len(size_t n_payload) const
    {
        return d_layout.frame_len(n_payload) + d_layout.cp_len;
    }

    // Each antenna's payload has `n_values`; zeros fill up its `n_payload` OFDM symbols.
    void build(const Header& header, const std::vector<const Sample*>& payload, size_t n_values,
               size_t n_payload, const std::vector<Sample*>& out);

private:
    Sample* write_short_training(int tx, Sample* out);
    Sample* write_data_symbol(size_t symbol, int tx, const Sample* values, size_t n_values,
                              Sample* out);
    Sample* write_symbol(Sample* out);
    void clear_bins();

    Layout d_layout;
    float d_amplitude;
    HeaderCode d_header_code;
    fft::fft_complex_rev d_ifft;
    std::vector<int> d_data_bins;
    std::vector<std::vector<Sample>> d_preambles;
};

} // namespace gr::mimo
