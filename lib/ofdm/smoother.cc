#include "ofdm/smoother.h"

#include <Eigen/Eigenvalues>

#include <numeric>

namespace gr::mimo {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;

// A wide band has segments of this width, so that the cost grows linearly with it.
constexpr int usual_segment = 52;
// Delays are modelled this much finer than a segment resolves, and this far beyond the prefix.
constexpr double oversampling = 2;
constexpr double margin = 1.5;
constexpr int learning_steps = 2;
// Once a channel has changed, each delay has this share of the mean power, and of its neighbour's.
constexpr double new_paths = 1e-3;
constexpr double blur = 0.2;
constexpr size_t blur_reach = 4;
const double root_half = std::sqrt(0.5);

// A column for each delay, folded.
MatrixXd delay_shapes(const Description& description, int size)
{
    const double resolution = description.fft_len / 64.0 * usual_segment / size;
    const double span = description.cp_len + 2 * margin * resolution;
    const auto n_delays = static_cast<Index>(std::ceil(span / resolution * oversampling)) + 1;
    const double centre = 0.5 * (description.frequencies[0] + description.frequencies[size - 1]);
    MatrixXd all(size, n_delays);
    for (Index d = 0; d < n_delays; ++d) {
        const double delay =
            span * static_cast<double>(d) / static_cast<double>(n_delays - 1) - margin * resolution;
        for (int i = 0; i < size / 2; ++i) {
            const double angle =
                two_pi * (centre - description.frequencies[i]) * delay / description.fft_len;
            all(2 * i, d) = std::cos(angle) / root_half;
            all(2 * i + 1, d) = std::sin(angle) / root_half;
        }
    }
    return all;
}

auto as_eigen(RealMatrix<double>& matrix, size_t n_columns)
{
    using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    return Eigen::Map<RowMajor, 0, Eigen::OuterStride<>>(
        matrix[0], static_cast<Index>(matrix.rows()), static_cast<Index>(n_columns),
        Eigen::OuterStride<>(static_cast<Index>(matrix.stride())));
}

double squares(const double* values, size_t count)
{
    return std::inner_product(values, values + count, values, 0.0);
}

} // namespace

Smoother::Smoother(const Description& description)
    : d_description(description),
      d_size(description.n_used() < 2 * usual_segment ? description.n_used() : usual_segment)
{
    const MatrixXd all = delay_shapes(description, static_cast<int>(d_size));
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(all.lazyProduct(all.transpose()));
    const Eigen::VectorXd& strengths = solver.eigenvalues();
    d_n_inside = (strengths.array() > 1e-5 * strengths.maxCoeff()).count();
    d_n_delays = all.cols();
    d_basis.reset(d_size, d_size);
    as_eigen(d_basis, d_size) = solver.eigenvectors().rowwise().reverse().transpose();
    d_paths.reset(d_n_inside, d_n_delays);
    as_eigen(d_paths, d_n_delays) =
        as_eigen(d_basis, d_size).topRows(static_cast<Index>(d_n_inside)).lazyProduct(all);
    d_powers.resize(d_n_delays);
    d_scaled.reset(d_n_delays, d_n_inside);
}

void Smoother::fold(const Sample* responses, size_t n_segments)
{
    d_folded.reset(d_size, 2 * n_segments);
    for (size_t s = 0; s < n_segments; ++s, responses += d_size) {
        for (size_t i = 0; i < d_size / 2; ++i) {
            const Sample sum = responses[d_size - 1 - i] + responses[i];
            const Sample difference = responses[d_size - 1 - i] - responses[i];
            d_folded[2 * i][2 * s] = root_half * sum.real();
            d_folded[2 * i][2 * s + 1] = root_half * sum.imag();
            d_folded[2 * i + 1][2 * s] = -root_half * difference.imag();
            d_folded[2 * i + 1][2 * s + 1] = root_half * difference.real();
        }
    }
}

void Smoother::unfold(Sample* responses, size_t n_segments) const
{
    for (size_t s = 0; s < n_segments; ++s, responses += d_size) {
        for (size_t i = 0; i < d_size / 2; ++i) {
            const std::complex<double> sum(d_folded[2 * i][2 * s], d_folded[2 * i][2 * s + 1]);
            const std::complex<double> difference(d_folded[2 * i + 1][2 * s + 1],
                                                  -d_folded[2 * i + 1][2 * s]);
            responses[d_size - 1 - i] = (sum + difference) * root_half;
            responses[i] = (sum - difference) * root_half;
        }
    }
}

void Smoother::fill_covariance(View<double> covariance)
{
    for (size_t d = 0; d < d_n_delays; ++d) {
        for (size_t i = 0; i < d_n_inside; ++i) {
            d_scaled[d][i] = d_paths[i][d] * d_powers[d];
        }
    }
    multiply(columns(d_paths), columns(d_scaled), covariance, d_n_inside, d_n_delays, d_n_inside);
}

// Whitens the paths and the draws by the profile's covariance, and correlates them.
void Smoother::match_paths(double noise, size_t n_columns)
{
    const size_t paths_at = RealMatrix<double>::padded(d_n_inside);
    const size_t draws_at = paths_at + d_paths.stride();
    d_system.reset(d_n_inside, draws_at + n_columns);
    fill_covariance(columns(d_system));
    for (size_t i = 0; i < d_n_inside; ++i) {
        d_system[i][i] += noise;
        std::copy_n(d_paths[i], d_n_delays, d_system[i] + paths_at);
        std::copy_n(d_inside[i], n_columns, d_system[i] + draws_at);
    }
    solve_cholesky_factor(d_system);
    multiply(transposed(d_system, paths_at), columns(d_system, draws_at), columns(d_matched),
             d_n_delays, d_n_inside, n_columns);
}

// Sparse Bayesian learning (Tipping, 2001) of each delay's power, from the matched filter's guess,
// on the first `n_draws` columns. Filters all by the result, and returns how many dimensions the
// filter keeps.
double Smoother::filter_by_learnt_profile(double noise, size_t n_columns, size_t n_draws)
{
    const auto draws = static_cast<double>(n_draws);
    const auto size = static_cast<double>(d_size);
    d_matched.reset(d_n_delays, n_columns);
    multiply(transposed(d_paths), columns(d_inside), columns(d_matched), d_n_delays, d_n_inside,
             n_draws);
    for (size_t d = 0; d < d_n_delays; ++d) {
        const double seen = squares(d_matched[d], n_draws) / (draws * size * size);
        d_powers[d] =
            std::max(seen - 0.9 * noise / size, 0.1 * noise / size) / (1.25 * oversampling);
    }
    double kept = 0;
    std::vector<double> expected;
    for (int step = 0; step < learning_steps; ++step) {
        match_paths(noise, n_draws);
        expected.assign(d_n_delays, 0);
        for (size_t i = 0; i < d_n_inside; ++i) {
            const double* whitened = d_system[i] + RealMatrix<double>::padded(d_n_inside);
            for (size_t d = 0; d < d_n_delays; ++d) {
                expected[d] += whitened[d] * whitened[d];
            }
        }
        kept = std::inner_product(d_powers.begin(), d_powers.end(), expected.begin(), 0.0);
        for (size_t d = 0; d < d_n_delays; ++d) {
            // Overshooting the fixed-point step by a half gets as far in two steps as in four.
            const double ratio = squares(d_matched[d], n_draws) / (draws * expected[d]);
            d_powers[d] *= ratio * std::sqrt(ratio);
        }
    }
    match_paths(noise, n_columns);
    for (size_t d = 0; d < d_n_delays; ++d) {
        std::transform(d_matched[d], d_matched[d] + n_columns, d_matched[d],
                       [power = d_powers[d]](double value) { return value * power; });
    }
    multiply(columns(d_paths), columns(d_matched), columns(d_inside), d_n_inside, d_n_delays,
             n_columns);
    return kept;
}

Smoother::Result Smoother::smooth(Planes& responses, double noise_var, bool learn)
{
    const size_t n_columns = 2 * responses.size() / d_size;
    const size_t n_draws = n_columns - 2 * responses.plane_size() / d_size;
    const double noise = noise_var / 2;
    if (!d_description.is_smooth) {
        const size_t count = responses.size() - responses.plane_size();
        d_outside_power = energy(responses.at(0), count) / static_cast<double>(2 * count);
        std::fill_n(responses.at(responses.planes() - 1), responses.plane_size(), Sample());
        return {1, 1, 1, true};
    }
    fold(responses.at(0), n_columns / 2);
    d_inside.reset(d_size, n_columns);
    multiply(columns(d_basis), columns(d_folded), columns(d_inside), d_n_inside, d_size, n_columns);

    // What lies outside the prefix is kept as far as it clearly exceeds the noise.
    const size_t n_outside = d_size - d_n_inside;
    double outside = 0;
    for (size_t i = 0; i < d_size; ++i) {
        outside += squares(d_folded[i], n_draws) - squares(d_inside[i], n_draws);
    }
    outside /= static_cast<double>(std::max<size_t>(n_outside * n_draws, 1));
    const double outside_gain = outside > 2 * noise ? 1 - noise / outside : 0;
    d_outside_power = outside * outside_gain;
    if (outside_gain > 0) {
        multiply({d_basis[d_n_inside], d_basis.stride()}, columns(d_folded),
                 {d_inside[d_n_inside], d_inside.stride()}, n_outside, d_size, n_draws);
        for (size_t i = d_n_inside; i < d_size; ++i) {
            for (size_t column = 0; column < d_inside.stride(); ++column) {
                d_inside[i][column] *= column < n_draws ? outside_gain : 0;
            }
        }
    }
    const double kept = learn ? filter_by_learnt_profile(noise, n_columns, n_draws)
                              : static_cast<double>(d_n_inside);

    multiply(transposed(d_basis), columns(d_inside), columns(d_folded), d_size,
             outside_gain > 0 ? d_size : d_n_inside, n_columns);
    unfold(responses.at(0), n_columns / 2);
    const double share =
        (kept + outside_gain * static_cast<double>(n_outside)) / static_cast<double>(d_size);
    return {share, outside_gain > 0 ? 0.6 : 1 - share, 1 - share, outside_gain > 0};
}

Smoother::Modes Smoother::carriers_as_modes(double least_power) const
{
    Modes modes;
    modes.powers.assign(d_size, std::max(2 * d_outside_power, least_power));
    modes.shapes.reshape(d_size, 1, d_size);
    modes.shapes.clear();
    for (size_t i = 0; i < d_size; ++i) {
        modes.shapes.at(i)[i] = 1;
    }
    return modes;
}

Smoother::Modes Smoother::modes(double least_power, double changed)
{
    if (!d_description.is_smooth) {
        return carriers_as_modes(least_power);
    }
    const std::vector<double> learnt = d_powers;
    const double mean =
        std::accumulate(learnt.begin(), learnt.end(), 0.0) / static_cast<double>(d_n_delays);
    for (size_t d = 0; d < d_n_delays; ++d) {
        d_powers[d] += changed * new_paths * mean;
        double share = changed;
        for (size_t distance = 1; distance <= blur_reach; ++distance) {
            share *= blur;
            d_powers[d] += share * ((d >= distance ? learnt[d - distance] : 0) +
                                    (d + distance < d_n_delays ? learnt[d + distance] : 0));
        }
    }
    d_system.reset(d_n_inside, d_n_inside);
    fill_covariance(columns(d_system));
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(as_eigen(d_system, d_n_inside));

    Modes modes;
    d_inside.reset(d_size, 2 * d_size);
    for (size_t i = 0; i < d_size; ++i) {
        const auto index = static_cast<Index>(i);
        const double power = 2 * (i < d_n_inside ? solver.eigenvalues()[index] : d_outside_power);
        if (power > least_power || (i + 1 == d_n_inside && modes.powers.empty())) {
            const size_t column = 2 * modes.powers.size();
            d_inside[i][column] = 1;
            for (size_t j = 0; j < d_n_inside && i < d_n_inside; ++j) {
                d_inside[j][column] = solver.eigenvectors()(static_cast<Index>(j), index);
            }
            modes.powers.push_back(std::max(power, least_power));
        }
    }
    d_folded.reset(d_size, 2 * modes.powers.size());
    multiply(transposed(d_basis), columns(d_inside), columns(d_folded), d_size, d_size,
             2 * modes.powers.size());
    modes.shapes.reshape(modes.powers.size(), 1, d_size);
    unfold(modes.shapes.at(0), modes.powers.size());
    return modes;
}

} // namespace gr::mimo
