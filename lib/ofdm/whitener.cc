#include "ofdm/whitener.h"

#include "ofdm/description.h"

#include <limits>

namespace gr::mimo {
namespace {

using Complex = std::complex<double>;

// Carriers on each side that may share an estimate: from a tone's to an echo-free interferer's.
constexpr int reaches[] = {0, 1, 2, 4, 8, 20, 1 << 12};
// The choice between them is made for this many carriers on each side together.
constexpr int jury = 8;
// No null is deeper than this, so that a singular covariance has an inverse.
constexpr double deepest_null = 1e-6;
// White noise passes for coloured about once in exp(this) frames.
constexpr double rarity = 8;

// What a chi-square value of this mean exceeds that rarely (Laurent and Massart, 2000).
double chi_square_limit(double mean)
{
    return mean + 2 * std::sqrt(mean * rarity) + 2 * rarity;
}

// How far from the identity the covariance is on some carriers, as a chi-square value.
double distance_from_white(const Planes& residuals, const std::vector<double>& powers, size_t first,
                           size_t count)
{
    const auto n_values = static_cast<double>(count * residuals.planes());
    double distance = 0;
    for (size_t i = 0; i < powers.size(); ++i) {
        for (size_t j = 0; j <= i && powers[i] > 0; ++j) {
            Complex sum = 0;
            for (size_t m = 0; m < residuals.planes() && powers[j] > 0; ++m) {
                sum += correlate(residuals.at(m, i) + first, residuals.at(m, j) + first, count);
            }
            distance += i == j ? std::pow(sum.real() / (n_values * powers[i]) - 1, 2)
                               : 2 * std::norm(sum / n_values) / (powers[i] * powers[j] + 1e-60);
        }
    }
    return distance * n_values;
}

double loudest_carrier(const Planes& residuals, const std::vector<double>& powers)
{
    std::vector<float> energies(residuals.width());
    for (size_t m = 0; m < residuals.planes(); ++m) {
        for (size_t rx = 0; rx < powers.size(); ++rx) {
            const auto weight = static_cast<float>(powers[rx] > 0 ? 1 / powers[rx] : 0);
            const Sample* row = residuals.at(m, rx);
            for (size_t k = 0; k < energies.size(); ++k) {
                energies[k] += std::norm(row[k]) * weight;
            }
        }
    }
    return *std::max_element(energies.begin(), energies.end());
}

} // namespace

bool Whitener::is_coloured(const Planes& residuals, double freedom)
{
    constexpr size_t band = 13;
    const size_t width = residuals.width();
    std::vector<double> powers(residuals.rows());
    double alive = 0;
    for (size_t rx = 0; rx < powers.size(); ++rx) {
        for (size_t m = 0; m < residuals.planes(); ++m) {
            powers[rx] += energy(residuals.at(m, rx), width);
        }
        powers[rx] /= static_cast<double>(width * residuals.planes());
        alive += powers[rx] > 0 ? 1 : 0;
    }
    double by_bands = 0;
    double n_bands = 0;
    for (size_t first = 0; first + band <= width; first += band, ++n_bands) {
        by_bands += distance_from_white(residuals, powers, first, band);
    }
    const double on_a_carrier = alive * static_cast<double>(residuals.planes());
    return freedom * by_bands > chi_square_limit(n_bands * alive * alive) ||
           freedom * distance_from_white(residuals, powers, 0, width) >
               chi_square_limit(alive * (alive - 1)) ||
           2 * loudest_carrier(residuals, powers) >
               chi_square_limit(2 * on_a_carrier) + 2 * std::log(width);
}

// The inverse of the Cholesky factor of a sum of outer products.
struct Whitener::Factor {
    void invert()
    {
        for (int i = 0; i < n; ++i) {
            const double least = deepest_null * L[i][i].real();
            for (int j = 0; j <= i; ++j) {
                Complex rest = L[i][j];
                for (int k = 0; k < j; ++k) {
                    rest -= L[i][k] * std::conj(L[j][k]);
                }
                // The diagonal holds its inverse.
                L[i][j] =
                    i == j ? 1 / std::sqrt(std::max(rest.real(), least)) : rest * L[j][j].real();
            }
        }
        for (int i = 0; i < n; ++i) {
            for (int j = 0; j < i; ++j) {
                Complex sum = 0;
                for (int k = j; k < i; ++k) {
                    sum += L[i][k] * L[k][j];
                }
                L[i][j] = -sum * L[i][i].real();
            }
        }
    }

    Complex inverse(int i, int j) const
    {
        Complex sum = 0;
        for (int k = std::max(i, j); k < n; ++k) {
            sum += std::conj(L[k][i]) * L[k][j];
        }
        return sum;
    }

    // Near the inverse's largest eigenvalues among the directions that the signal comes from: their
    // mean, weighted by themselves. Two antennas with the same samples leave an empty direction.
    double precision(const Planes& responses, int carrier) const
    {
        Complex whole[max_antennas][max_antennas];
        for (int i = 0; i < n; ++i) {
            for (int j = 0; j < n; ++j) {
                whole[i][j] = inverse(i, j);
            }
        }
        double squares = 1e-30;
        double sum = 1e-30;
        for (size_t tx = 0; tx < responses.planes(); ++tx) {
            for (int i = 0; i < n; ++i) {
                Complex weighted = 0;
                for (int j = 0; j < n; ++j) {
                    weighted += whole[i][j] * Complex(responses.at(tx, j)[carrier]);
                }
                squares += std::norm(weighted);
                sum += (weighted * std::conj(Complex(responses.at(tx, i)[carrier]))).real();
            }
        }
        return squares / std::max(sum, 1e-30);
    }

    // The log-likelihood of each of a carrier's residuals, under the estimate made without it.
    double foresight(const Planes& residuals, int carrier) const
    {
        double determinant = 1;
        for (int i = 0; i < n; ++i) {
            determinant *= std::norm(L[i][i]) * (count - 1);
        }
        double likelihood = static_cast<double>(residuals.planes()) * std::log(determinant);
        for (size_t m = 0; m < residuals.planes(); ++m) {
            double leverage = 0;
            for (int i = 0; i < n; ++i) {
                Complex white = 0;
                for (int j = 0; j <= i; ++j) {
                    white += L[i][j] * Complex(residuals.at(m, j)[carrier]);
                }
                leverage += std::norm(white);
            }
            const double rest = std::max(1 - leverage, 1e-9);
            likelihood -= std::log(rest) + (count - 1) * leverage / rest;
        }
        return likelihood;
    }

    int n;
    // The sum over this is the covariance whose inverse is unbiased.
    double count;
    Complex L[max_antennas][max_antennas];
};

void Whitener::accumulate(const Planes& residuals)
{
    const int size = d_n * d_n;
    d_sums.assign((d_width + 1) * size, 0);
    std::vector<Sample> products(d_width);
    for (int i = 0; i < d_n; ++i) {
        for (int j = 0; j <= i; ++j) {
            std::fill(products.begin(), products.end(), Sample());
            for (int m = 0; m < d_depth; ++m) {
                add_correlations(residuals.at(m, i), residuals.at(m, j), d_width, products.data());
            }
            // A dead antenna must not pass for the quietest.
            const bool dead = i == j && energy(products.data(), d_width) == 0;
            Complex* sum = &d_sums[i * d_n + j];
            for (int k = 0; k < d_width; ++k, sum += size) {
                const bool finite = std::isfinite(products[k].real() + products[k].imag());
                sum[size] = sum[0] + (dead ? d_depth : finite ? Complex(products[k]) : 0);
            }
        }
    }
}

// `loading` is the power of as many made-up white residuals as there are antennas, and one more.
Whitener::Factor Whitener::factor(int carrier, int reach, double loading) const
{
    const int first = std::max(carrier - reach, 0);
    const int end = std::min(carrier + reach + 1, d_width);
    const Complex* below = &d_sums[first * d_n * d_n];
    const Complex* above = &d_sums[end * d_n * d_n];
    Factor result;
    result.n = d_n;
    result.count = (end - first) * d_depth + 1;
    for (int i = 0; i < d_n; ++i) {
        for (int j = 0; j <= i; ++j) {
            result.L[i][j] = above[i * d_n + j] - below[i * d_n + j];
        }
        result.L[i][i] = std::max(result.L[i][i].real(), 0.0) + loading * (d_n + 1);
    }
    result.invert();
    return result;
}

void Whitener::find_floor(const Planes& responses)
{
    constexpr int most_looks = 26;
    const int reach = std::min((4 * d_n + d_depth - 1) / d_depth, d_width - 1) / 2;
    std::vector<double> floors;
    for (int carrier = reach; carrier + reach < d_width; carrier += 1 + d_width / most_looks) {
        const Factor estimate = factor(carrier, reach, deepest_null);
        // Few residuals spread the eigenvalues, so that the least is too low by about this much.
        const double spread = estimate.count / (estimate.count - d_n);
        floors.push_back(spread * spread /
                         (estimate.precision(responses, carrier) * estimate.count));
    }
    const auto middle = floors.begin() + static_cast<ptrdiff_t>(floors.size() / 2);
    std::nth_element(floors.begin(), middle, floors.end());
    d_floor = std::max(*middle, deepest_null);
}

std::vector<int> Whitener::choose_reaches(const Planes& residuals) const
{
    std::vector<int> chosen(d_width);
    std::vector<double> best(d_width, -std::numeric_limits<double>::infinity());
    std::vector<double> scores_below(d_width + 1);
    for (const int reach : reaches) {
        for (int k = 0; k < d_width; ++k) {
            scores_below[k + 1] =
                scores_below[k] + factor(k, reach, d_floor).foresight(residuals, k);
        }
        for (int k = 0; k < d_width; ++k) {
            const double score =
                scores_below[std::min(k + jury + 1, d_width)] - scores_below[std::max(k - jury, 0)];
            if (score > best[k]) {
                best[k] = score;
                chosen[k] = reach;
            }
        }
    }
    return chosen;
}

void Whitener::fit(const Planes& residuals, const Planes& responses)
{
    d_n = static_cast<int>(residuals.rows());
    d_width = static_cast<int>(residuals.width());
    d_depth = static_cast<int>(residuals.planes());
    accumulate(residuals);
    find_floor(responses);
    const std::vector<int> chosen = choose_reaches(residuals);
    d_filter.reshape(d_n, d_n, d_width);
    d_weights.reshape(d_n, d_n, d_width);
    for (int k = 0; k < d_width; ++k) {
        const Factor estimate = factor(k, chosen[k], d_floor);
        const double power = estimate.count * d_floor;
        // A floor's worth of loading keeps each weight below 2, or a loop on them could run away.
        const Factor loaded = factor(k, chosen[k], power / (d_n + 1));
        for (int i = 0; i < d_n; ++i) {
            for (int j = 0; j < d_n; ++j) {
                d_filter.at(i, j)[k] = j <= i ? estimate.L[i][j] * std::sqrt(power) : 0;
                d_weights.at(i, j)[k] = loaded.inverse(i, j) * (1.8 * power);
            }
        }
    }
    d_active = true;
}

void Whitener::whiten(Sample* plane) const
{
    for (int i = d_active ? d_n : 0; i-- > 0;) {
        Sample* row = plane + i * d_width;
        multiply(row, d_filter.at(i, i), d_width, row);
        for (int j = 0; j < i; ++j) {
            add_products(plane + j * d_width, d_filter.at(i, j), d_width, row);
        }
    }
}

void Whitener::weigh(Sample* plane) const
{
    if (!d_active) {
        return;
    }
    const std::vector<Sample> given(plane, plane + d_n * d_width);
    std::fill_n(plane, given.size(), Sample());
    for (int i = 0; i < d_n; ++i) {
        for (int j = 0; j < d_n; ++j) {
            add_products(&given[j * d_width], d_weights.at(i, j), d_width, plane + i * d_width);
        }
    }
}

} // namespace gr::mimo
