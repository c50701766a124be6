#include "precode/precoded_training.h"

#include "core/hermitian.h"
#include "fec/scrambler.h"

namespace gr::mimo {
namespace {

Sample cover(int symbol, int stream, int streams)
{
    return std::polar(
        1.0F, static_cast<float>(2 * M_PI * symbol * stream / precoded_training_symbols(streams)));
}

// The least-squares precoded channel, as [carrier][rx][stream].
std::vector<Sample> correlate(const std::vector<const Sample*>& training, int n_carriers,
                              int streams)
{
    const size_t n_rx = training.size();
    const int n_symbols = precoded_training_symbols(streams);
    std::vector<Sample> Z(n_carriers * n_rx * streams);
    for (int symbol = 0; symbol < n_symbols; ++symbol) {
        for (int stream = 0; stream < streams; ++stream) {
            const Sample share = cover(symbol, stream, streams) / static_cast<float>(n_symbols);
            for (int carrier = 0, i = symbol * n_carriers; carrier < n_carriers; ++carrier, ++i) {
                for (size_t rx = 0; rx < n_rx; ++rx) {
                    Z[(carrier * n_rx + rx) * streams + stream] +=
                        training[rx][i] * std::conj(known_point(i) * share);
                }
            }
        }
    }
    return Z;
}

} // namespace

void write_precoded_training(int n_carriers, const std::vector<Sample*>& streams)
{
    const auto n = static_cast<int>(streams.size());
    for (int stream = 0; stream < n; ++stream) {
        for (int symbol = 0; symbol < precoded_training_symbols(n); ++symbol) {
            const Sample turn = cover(symbol, stream, n);
            for (int i = symbol * n_carriers; i < (symbol + 1) * n_carriers; ++i) {
                streams[stream][i] = known_point(i) * turn;
            }
        }
    }
}

void apply_precoders(const Precoders& matrices, size_t n_carriers,
                     const std::vector<const Sample*>& streams, size_t count,
                     const std::vector<Sample*>& antennas)
{
    const size_t per_group = n_carriers / matrices.size();
    for (size_t first = 0; first < count; first += per_group) {
        const Sample* P = matrices[first % n_carriers / per_group].data();
        const size_t end = std::min(first + per_group, count);
        for (Sample* antenna : antennas) {
            std::fill(antenna + first, antenna + end, Sample());
            for (const Sample* stream : streams) {
                const Sample weight = *P++;
                for (size_t i = first; i < end; ++i) {
                    antenna[i] += weight * stream[i];
                }
            }
        }
    }
}

Precoders estimate_precoders(const std::vector<const Sample*>& training,
                             const std::vector<Sample>& H, double noise_var, int n_tx, int streams,
                             int n_groups)
{
    Precoders matrices;
    const size_t n_rows = H.size() / n_tx;
    const std::vector<Sample> Z =
        correlate(training, static_cast<int>(n_rows / training.size()), streams);
    // The noise in Z over the variance of P's entries.
    const double ridge = noise_var * streams / precoded_training_symbols(streams);
    for (size_t first = 0; first < n_rows; first += n_rows / n_groups) {
        const size_t end = first + n_rows / n_groups;
        ComplexMatrix G(n_tx * n_tx);
        ComplexMatrix P(n_tx * streams);
        for (int i = 0; i < n_tx; ++i) {
            G[i * n_tx + i] = ridge;
            for (size_t row = first; row < end; ++row) {
                const std::complex<double> left = std::conj(H[row * n_tx + i]);
                for (int j = 0; j < n_tx; ++j) {
                    G[i * n_tx + j] += left * std::complex<double>(H[row * n_tx + j]);
                }
                for (int j = 0; j < streams; ++j) {
                    P[i * streams + j] += left * std::complex<double>(Z[row * streams + j]);
                }
            }
        }
        solve_hermitian(G, n_tx, P);
        matrices.emplace_back(P.begin(), P.end());
    }
    return matrices;
}

std::vector<Sample> precoded_channel(const std::vector<Sample>& H, const Precoders& matrices,
                                     int n_tx)
{
    const size_t streams = matrices[0].size() / n_tx;
    const size_t rows_a_group = H.size() / n_tx / matrices.size();
    std::vector<Sample> Z(H.size() / n_tx * streams);
    const Sample* gain = H.data();
    Sample* row = Z.data();
    for (const std::vector<Sample>& P : matrices) {
        for (size_t i = 0; i < rows_a_group; ++i, row += streams) {
            for (int tx = 0; tx < n_tx; ++tx, ++gain) {
                for (size_t stream = 0; stream < streams; ++stream) {
                    row[stream] += *gain * P[tx * streams + stream];
                }
            }
        }
    }
    return Z;
}

// The mean of the eigenvalues, weighted by themselves.
double crowding(const Precoders& matrices, int n_tx)
{
    const size_t streams = matrices[0].size() / n_tx;
    double squares = 0;
    double trace = 1e-9;
    for (const std::vector<Sample>& P : matrices) {
        for (size_t i = 0; i < streams; ++i) {
            for (size_t j = 0; j < streams; ++j) {
                std::complex<double> entry = 0;
                for (int tx = 0; tx < n_tx; ++tx) {
                    entry += std::conj(P[tx * streams + i]) * P[tx * streams + j];
                }
                squares += std::norm(entry);
                trace += i == j ? entry.real() : 0;
            }
        }
    }
    return std::max(squares / trace, 1.0);
}

} // namespace gr::mimo
