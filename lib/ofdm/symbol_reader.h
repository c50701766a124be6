#pragma once

#include "ofdm/description.h"

#include <gnuradio/fft/fft.h>

namespace gr::mimo {

// Transforms one antenna's OFDM symbols, and reads the long training among them.
class SymbolReader {
public:
    explicit SymbolReader(const Description& layout) : d_layout(layout), d_fft(layout.fft_len)
    {
        for (int carrier = 0; carrier < layout.n_used(); ++carrier) {
            d_bins.push_back(layout.bin(carrier));
        }
        d_carriers.resize(d_bins.size());
    }

    // The used carriers of a symbol, counted from the first of the long training. They are valid
    // until the next call.
    const Sample* carriers(const Sample* frame, size_t symbol)
    {
        const Sample* start = frame + d_layout.lead() + symbol * d_layout.symbol_len();
        std::copy_n(start + d_layout.cp_len, d_layout.fft_len, d_fft.get_inbuf());
        d_fft.execute();
        // Each half of the band is one run of bins.
        const size_t half = d_bins.size() / 2;
        std::copy_n(d_fft.get_outbuf() + d_bins[0], half, d_carriers.data());
        std::copy_n(d_fft.get_outbuf() + d_bins[half], half, d_carriers.data() + half);
        return d_carriers.data();
    }

    // Least-squares gains as [tx][carrier]. The row after the last antenna's holds only noise,
    // as much as each of the others.
    void least_squares(const Sample* frame, Sample* gains)
    {
        const int n = d_layout.n_training();
        const int n_used = d_layout.n_used();
        std::fill_n(gains, n * n_used, Sample());
        const float share = 1 / static_cast<float>(n);
        for (int symbol = 0; symbol < n; ++symbol) {
            const Sample* received = carriers(frame, symbol);
            for (int tx = 0; tx < n; ++tx) {
                for (int carrier = 0; carrier < n_used; ++carrier) {
                    gains[tx * n_used + carrier] +=
                        received[carrier] * std::conj(d_layout.training(symbol, carrier, tx)) *
                        share;
                }
            }
        }
    }

private:
    const Description& d_layout;
    fft::fft_complex_fwd d_fft;
    std::vector<int> d_bins;
    std::vector<Sample> d_carriers;
};

inline double energy_of(const Sample* samples, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; ++i) {
        sum += std::norm(std::complex<double>(samples[i]));
    }
    return sum;
}

} // namespace gr::mimo
