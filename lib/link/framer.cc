#include "link/framer.h"

#include <algorithm>

namespace gr::mimo {
namespace {

float limit(float value)
{
    return std::isnan(value) ? 0 : std::min(std::max(value, -1.0F), 1.0F);
}

} // namespace

Framer::Framer(const Layout& layout, float amplitude)
    : d_layout(layout), d_amplitude(amplitude), d_header_code(d_layout), d_ifft(layout.fft_len)
{
    for (const int carrier : layout.data_carriers) {
        d_data_bins.push_back(layout.bin(carrier));
    }
    for (int tx = 0; tx < layout.n_tx; ++tx) {
        std::vector<Sample>& preamble = d_preambles.emplace_back(
            layout.short_training_len() + layout.n_training() * layout.symbol_len());
        Sample* out = write_short_training(tx, preamble.data());
        clear_bins();
        for (int symbol = 0; symbol < layout.n_training(); ++symbol) {
            for (int carrier = 0; carrier < layout.n_used(); ++carrier) {
                d_ifft.get_inbuf()[layout.bin(carrier)] = layout.training(symbol, tx)[carrier];
            }
            out = write_symbol(out);
        }
    }
}

void Framer::clear_bins()
{
    std::fill_n(d_ifft.get_inbuf(), d_layout.fft_len, Sample());
}

// The first half repeats every period, and the second changes sign every period. DC and steady
// tones look the same in both, so the receiver's metric, their difference, ignores them.
Sample* Framer::write_short_training(int tx, Sample* out)
{
    for (const int residue : {0, 2}) {
        clear_bins();
        int n_tones = 0;
        for (int carrier = 0; carrier < d_layout.n_used(); ++carrier) {
            if (d_layout.bin(carrier) % 4 == residue) {
                d_ifft.get_inbuf()[d_layout.bin(carrier)] =
                    known_point(carrier) * d_layout.steering(n_tones++)[tx];
            }
        }
        d_ifft.execute();
        const float scale = d_amplitude / std::sqrt(static_cast<float>(n_tones));
        for (int i = 0; i < d_layout.short_training_len() / 2; ++i) {
            const Sample value = d_ifft.get_outbuf()[i % d_layout.fft_len] * scale;
            *out++ = {limit(value.real()), limit(value.imag())};
        }
    }
    return out;
}

Sample* Framer::write_symbol(Sample* out)
{
    d_ifft.execute();
    const float scale = d_amplitude / std::sqrt(static_cast<float>(d_layout.n_used()));
    const auto* from = reinterpret_cast<const float*>(d_ifft.get_outbuf());
    auto* to = reinterpret_cast<float*>(out + d_layout.cp_len);
    const int count = 2 * d_layout.fft_len;
    for (int i = 0; i < count; ++i) {
        to[i] = limit(from[i] * scale);
    }
    std::copy_n(out + d_layout.fft_len, d_layout.cp_len, out);
    return out + d_layout.symbol_len();
}

Sample* Framer::write_data_symbol(size_t symbol, int tx, const Sample* values, size_t n_values,
                                  Sample* out)
{
    Sample* bins = d_ifft.get_inbuf();
    for (size_t i = 0; i < d_data_bins.size(); ++i) {
        bins[d_data_bins[i]] = i < n_values ? values[i] : Sample();
    }
    for (int pilot = 0; pilot < d_layout.n_pilots(); ++pilot) {
        bins[d_layout.bin(d_layout.pilot_carriers[pilot])] =
            d_layout.pilot(symbol, pilot) * d_layout.pilot_steering(symbol, pilot)[tx];
    }
    return write_symbol(out);
}

void Framer::build(const Header& header, const std::vector<const Sample*>& payload, size_t n_values,
                   size_t n_payload, const std::vector<Sample*>& out)
{
    const Planes& header_points = d_header_code.encode(header);
    const size_t n_data = d_layout.n_data();
    const size_t n_header = d_layout.n_header();
    for (int tx = 0; tx < d_layout.n_tx; ++tx) {
        Sample* at = std::copy(d_preambles[tx].begin(), d_preambles[tx].end(), out[tx]);
        for (size_t symbol = 0; symbol < n_header; ++symbol) {
            at = write_data_symbol(symbol, tx, header_points.at(tx, symbol), n_data, at);
        }
        for (size_t symbol = 0; symbol < n_payload; ++symbol) {
            const size_t done = std::min(symbol * n_data, n_values);
            at = write_data_symbol(n_header + symbol, tx, payload[tx] + done, n_values - done, at);
        }
        std::fill_n(at, d_layout.cp_len, Sample());
    }
}

} // namespace gr::mimo
