#include "wifi/stream_map.h"

namespace gr::mimo::wifi {

void StreamMap::encode(const Sample* points, size_t n_blocks, const std::vector<Sample*>& antennas)
{
    const size_t n_data = d_layout.n_data();
    for (size_t block = 0; block < n_blocks; ++block) {
        for (size_t i = 0; i < n_data; ++i, points += d_block * d_streams) {
            const auto send = [&](int row, int symbol, Sample value) {
                antennas[row][(block * d_block + symbol) * n_data + i] =
                    value * d_layout.shift_of(row)[d_layout.data_carriers[i]];
            };
            for (int stream = 0; stream < d_streams; ++stream) {
                for (int symbol = 0; symbol < d_block; ++symbol) {
                    send(row_of(stream), symbol, points[symbol * d_streams + stream]);
                }
                if (stream < d_coded) {
                    send(row_of(stream) + 1, 0, -std::conj(points[d_streams + stream]));
                    send(row_of(stream) + 1, 1, std::conj(points[stream]));
                }
            }
        }
    }
}

void StreamMap::build_channels(const Sample* H, int n_rx)
{
    const int width = d_block * d_streams;
    d_channels.assign(static_cast<size_t>(d_layout.n_data()) * n_rx * d_block * width, 0);
    Sample* first = d_channels.data();
    for (const int carrier : d_layout.data_carriers) {
        for (int rx = 0; rx < n_rx; ++rx, H += d_layout.n_tx, first += d_block * width) {
            const auto gain = [&](int row) { return H[row] * d_layout.shift_of(row)[carrier]; };
            Sample* second = first + width;
            for (int stream = 0; stream < d_streams; ++stream) {
                first[stream] = gain(row_of(stream));
                if (d_block > 1) {
                    second[d_streams + stream] = std::conj(first[stream]);
                }
                if (stream < d_coded) {
                    first[d_streams + stream] = -gain(row_of(stream) + 1);
                    second[stream] = std::conj(gain(row_of(stream) + 1));
                }
            }
        }
    }
}

void StreamMap::stack(const Reception& reception)
{
    const size_t n_data = d_layout.n_data();
    d_stacked.reshape(2 * reception.antennas.size(), reception.n_blocks, n_data);
    for (size_t rx = 0; rx < reception.antennas.size(); ++rx) {
        for (size_t block = 0; block < reception.n_blocks; ++block) {
            const Sample* first = reception.antennas[rx] + 2 * block * n_data;
            std::copy_n(first, n_data, d_stacked.at(2 * rx, block));
            std::transform(first + n_data, first + 2 * n_data, d_stacked.at(2 * rx + 1, block),
                           [](Sample value) { return std::conj(value); });
        }
    }
}

// In a Gray code, a point and its conjugate differ in the first bit of Q alone.
void StreamMap::conjugate_second_symbols(float* llrs, size_t n_blocks, int bits_per_point) const
{
    for (size_t vector = 0; vector < n_blocks * d_layout.n_data() && bits_per_point > 1; ++vector) {
        float* point = llrs + (2 * vector + 1) * d_streams * bits_per_point;
        for (int stream = 0; stream < d_streams; ++stream, point += bits_per_point) {
            point[bits_per_point / 2] *= -1;
        }
    }
}

void StreamMap::decode(const Reception& reception, Detector& detector, Decisions out)
{
    const auto n_rx = static_cast<int>(reception.antennas.size());
    const int bits = detector.constellation().bits_per_symbol();
    const float noise_std = std::sqrt(reception.noise_var);
    build_channels(reception.H, n_rx);
    std::vector<const Sample*> rows = reception.antennas;
    Batch batch;
    batch.prior = reception.prior;
    if (d_block > 1) {
        stack(reception);
        rows = d_stacked.starts();
    }
    if (d_block > 1 && reception.prior != nullptr) {
        d_prior.assign(reception.prior,
                       reception.prior + reception.n_blocks * points_per_block() * bits);
        conjugate_second_symbols(d_prior.data(), reception.n_blocks, bits);
        batch.prior = d_prior.data();
    }
    batch.channels = batch.row_length = d_layout.n_data();
    batch.vectors = reception.n_blocks;
    batch.n_rx = d_block * n_rx;
    batch.n_tx = d_block * d_streams;
    batch.H = d_channels.data();
    batch.antennas = rows.data();
    batch.noise_std = &noise_std;
    batch.out = out;
    detector.run(batch);
    if (d_block > 1) {
        conjugate_second_symbols(out.llrs, reception.n_blocks, bits);
    }
}

} // namespace gr::mimo::wifi
