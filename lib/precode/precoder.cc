#include "precode/precoder.h"

#include "core/check.h"
#include "core/hermitian.h"
#include "precode/report.h"
#include "schemes/rotation.h"

namespace gr::mimo {
namespace {

using Complex = std::complex<double>;

// Algorithm 7.1 of Monteiro, "Lattices in MIMO Spatial Multiplexing", 2012, has P = R^H L^-H D^-1/2
// with R R^H = L D L^H. That is Gram-Schmidt on R's rows, which also works where D has zeros: unit
// vectors then fill in.
ComplexMatrix orthonormal_rows(const ComplexMatrix& R, int n)
{
    ComplexMatrix P(n * n);
    const auto length_of = [](const ComplexMatrix& v) {
        double sum = 0;
        for (const Complex entry : v) {
            sum += std::norm(entry);
        }
        return std::sqrt(sum);
    };
    for (int candidate = 0, k = 0; k < n; ++candidate) {
        ComplexMatrix v(n);
        for (int i = 0; i < n; ++i) {
            v[i] = candidate < n ? std::conj(R[candidate * n + i]) : i == candidate - n ? 1 : 0;
        }
        const double before = length_of(v);
        // Twice over, which leaves only rounding.
        for (int j = 0; j < 2 * k; ++j) {
            Complex overlap = 0;
            for (int i = 0; i < n; ++i) {
                overlap += std::conj(P[i * n + j % k]) * v[i];
            }
            for (int i = 0; i < n; ++i) {
                v[i] -= overlap * P[i * n + j % k];
            }
        }
        if (const double after = length_of(v); after > 1e-9 * before) {
            for (int i = 0; i < n; ++i) {
                P[i * n + k] = v[i] / after;
            }
            ++k;
        }
    }
    return P;
}

// Jiang, Li and Hager's geometric mean decomposition: each rotation brings one stream's gain after
// cancellation to the geometric mean of the singular values, and leaves the rest to the next.
void even_out(ComplexMatrix& P, int n, std::vector<double> gains)
{
    const double floor = std::max(gains[0] * 1e-6, 1e-100);
    double log_mean = 0;
    for (double& gain : gains) {
        gain = std::max(gain, floor);
        log_mean += std::log(gain) / static_cast<double>(gains.size());
    }
    const double mean = std::exp(log_mean);
    for (size_t k = 0; k + 1 < gains.size(); ++k) {
        const auto rest = std::minmax_element(gains.begin() + k + 1, gains.end());
        const size_t other = (gains[k] >= mean ? rest.first : rest.second) - gains.begin();
        std::swap(gains[k + 1], gains[other]);
        const double a = gains[k];
        const double b = gains[k + 1];
        const double share =
            a == b ? 1 : std::clamp((mean * mean - b * b) / (a * a - b * b), 0.0, 1.0);
        for (int i = 0; i < n; ++i) {
            Complex* row = &P[i * n];
            std::swap(row[k + 1], row[other]);
            const Complex first = std::sqrt(share) * row[k] + std::sqrt(1 - share) * row[k + 1];
            row[k + 1] = std::sqrt(share) * row[k + 1] - std::sqrt(1 - share) * row[k];
            row[k] = first;
        }
        gains[k + 1] = a * b / mean;
    }
}

// The total power is that of one unit on each antenna, as it is open-loop.
void pour_water(ComplexMatrix& P, int n, const std::vector<double>& gains)
{
    const auto floor_of = [](double gain) { return 1 / std::max(gain * gain, 1e-9); };
    double level = std::numeric_limits<double>::infinity();
    double sum = n;
    for (size_t k = 0; k < gains.size(); ++k) {
        sum += floor_of(gains[k]);
        level = std::min(level, sum / static_cast<double>(k + 1));
    }
    for (size_t k = 0; k < gains.size(); ++k) {
        const double power =
            std::max(level - floor_of(gains[k]), 0.0) * static_cast<double>(gains.size()) / n;
        for (int i = 0; i < n; ++i) {
            P[i * n + k] *= std::sqrt(power);
        }
    }
}

} // namespace

const std::vector<std::string>& Precoder::names()
{
    static const std::vector<std::string> all = {"ldl", "svd", "gmd"};
    return all;
}

Precoder::Precoder(const std::string& name, int n_tx, int streams, bool water_filling)
    : d_kind(static_cast<Kind>(choose("precoder", name, names()))),
      d_n_tx(in_range("n_tx", n_tx, 1, Report::max_antennas)),
      d_streams(streams == 0 ? n_tx : in_range("streams", streams, 1, n_tx)),
      d_water_filling(water_filling)
{
    if (water_filling && d_kind != svd) {
        refuse("water_filling needs precoder='svd', not '", name, "'");
    }
}

std::vector<Sample> Precoder::matrix(const ComplexMatrix& factor) const
{
    const int n = d_n_tx;
    ComplexMatrix P;
    if (d_kind == ldl) {
        P = orthonormal_rows(factor, n);
    } else {
        std::vector<double> gains = singular_values(factor, n, n, &P);
        gains.resize(d_streams);
        if (d_kind == gmd) {
            even_out(P, n, gains);
        } else if (d_water_filling) {
            pour_water(P, n, gains);
        }
    }
    std::vector<Sample> used;
    for (int i = 0; i < n; ++i) {
        used.insert(used.end(), &P[i * n], &P[i * n] + d_streams);
    }
    return used;
}

std::vector<Sample> Precoder::open_loop(int first) const
{
    const ComplexMatrix spread = equal_spread(d_n_tx);
    std::vector<Sample> P;
    for (int i = 0; i < d_n_tx * d_streams; ++i) {
        const int tx = i / d_streams;
        const int stream = i % d_streams;
        P.emplace_back(d_streams == d_n_tx ? (tx == stream ? 1 : 0)
                                           : spread[tx * d_n_tx + (first + stream) % d_n_tx]);
    }
    return P;
}

// Q^H is R^-H H^H, and L is the lower triangle of R P with its columns scaled to a unit diagonal.
std::vector<Sample> ldl_receive_filter(const Sample* H, int n_rx, int n_tx, const Sample* P)
{
    const int n = n_tx;
    const ComplexMatrix R = Report::measure(H, 1, n_rx, n, 1, 1).factors[0];
    ComplexMatrix T(n * n);
    for (int i = 0; i < n * n; ++i) {
        for (int k = 0; k < n; ++k) {
            T[i] += R[i / n * n + k] * Complex(P[k * n + i % n]);
        }
    }
    const auto over = [](Complex a, Complex b) {
        return std::norm(b) > 1e-200 ? a * std::conj(b) / std::norm(b) : 0;
    };
    std::vector<Sample> F(n * n_rx);
    ComplexMatrix q(n);
    ComplexMatrix f(n);
    for (int rx = 0; rx < n_rx; ++rx) {
        for (int i = 0; i < n; ++i) {
            Complex sum = std::conj(H[rx * n + i]);
            for (int j = 0; j < i; ++j) {
                sum -= std::conj(R[j * n + i]) * q[j];
            }
            f[i] = q[i] = over(sum, R[i * n + i]);
            for (int j = 0; j < i; ++j) {
                f[i] -= over(T[i * n + j], T[j * n + j]) * f[j];
            }
            F[i * n_rx + rx] = f[i];
        }
    }
    return F;
}

} // namespace gr::mimo
