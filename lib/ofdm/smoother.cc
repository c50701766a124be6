#include "ofdm/smoother.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace gr::mimo {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// Wider bands are cut into segments of this many carriers, so that the cost grows linearly.
constexpr int widest_segment = 52;
// Delays are modelled this much finer than a segment resolves, and this far beyond the prefix.
constexpr double oversampling = 2;
constexpr double margin = 1.5;
constexpr int learning_steps = 2;
// Once a channel has changed, each delay has this share of the mean power and of its neighbour's.
constexpr double new_paths = 1e-3;
constexpr double blur = 0.2;
const double root_half = std::sqrt(0.5);

} // namespace

// A segment is symmetric about its centre. Sums and differences of mirrored carriers turn a delay
// into a real cosine and sine, so real and imaginary parts are two draws from one real model.
struct Smoother::Model {
    explicit Model(const Description& description)
        : size(std::min(description.n_used(), widest_segment))
    {
        const double resolution = description.fft_len / 64.0 * widest_segment / size;
        const double span = description.cp_len + 2 * margin * resolution;
        const auto n_delays = static_cast<Index>(std::ceil(span / resolution * oversampling)) + 1;
        const double centre =
            0.5 * (description.frequencies[0] + description.frequencies[size - 1]);
        MatrixXd all(size, n_delays);
        for (Index d = 0; d < n_delays; ++d) {
            const double delay = span * static_cast<double>(d) / static_cast<double>(n_delays - 1) -
                                 margin * resolution;
            for (int i = 0; i < size / 2; ++i) {
                const double angle =
                    two_pi * (centre - description.frequencies[i]) * delay / description.fft_len;
                all(2 * i, d) = std::cos(angle) / root_half;
                all(2 * i + 1, d) = std::sin(angle) / root_half;
            }
        }
        const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(all * all.transpose());
        const VectorXd& strengths = solver.eigenvalues();
        const Index n_inside = (strengths.array() > 1e-5 * strengths.maxCoeff()).count();
        basis = solver.eigenvectors().rightCols(n_inside);
        beyond = solver.eigenvectors().leftCols(size - n_inside);
        paths = basis.transpose() * all;
    }

    void fold(const Sample* responses, int n_segments)
    {
        folded.resize(size, 2 * n_segments);
        for (int s = 0; s < n_segments; ++s, responses += size) {
            for (int i = 0; i < size / 2; ++i) {
                const Sample sum = responses[size - 1 - i] + responses[i];
                const Sample difference = responses[size - 1 - i] - responses[i];
                folded.block<2, 2>(2 * i, 2 * s) << sum.real(), sum.imag(), -difference.imag(),
                    difference.real();
            }
        }
        folded *= root_half;
    }

    void unfold(Sample* responses, int n_segments) const
    {
        for (int s = 0; s < n_segments; ++s, responses += size) {
            for (int i = 0; i < size / 2; ++i) {
                const auto block = folded.block<2, 2>(2 * i, 2 * s);
                const std::complex<double> sum(block(0, 0), block(0, 1));
                const std::complex<double> difference(block(1, 1), -block(1, 0));
                responses[size - 1 - i] = (sum + difference) * root_half;
                responses[i] = (sum - difference) * root_half;
            }
        }
    }

    void factor_covariance(double noise)
    {
        scaled = paths * powers.asDiagonal();
        covariance.noalias() = scaled * paths.transpose();
        covariance.diagonal().array() += noise;
        cholesky.compute(covariance);
    }

    // Sparse Bayesian learning (Tipping, 2001) of each delay's power, from the matched filter's
    // guess, on the first columns of `inside`. Filters all of them by the result, and returns how
    // many dimensions the filter keeps.
    double filter_by_learnt_profile(double noise, Index n_draws)
    {
        const auto draws = static_cast<double>(n_draws);
        matched.noalias() = paths.transpose() * inside.leftCols(n_draws);
        powers = matched.rowwise().squaredNorm() / (draws * size * size);
        powers =
            (powers.array() - 0.9 * noise / size).max(0.1 * noise / size) / (1.25 * oversampling);
        double kept = 0;
        for (int step = 0; step < learning_steps; ++step) {
            factor_covariance(noise);
            scaled = paths;
            whitened = inside.leftCols(n_draws);
            cholesky.matrixL().solveInPlace(scaled);
            cholesky.matrixL().solveInPlace(whitened);
            matched.noalias() = scaled.transpose() * whitened;
            expected = scaled.colwise().squaredNorm().transpose();
            kept = powers.dot(expected);
            expected = matched.rowwise().squaredNorm().cwiseQuotient(draws * expected);
            // Overshooting the fixed-point step by a half gets as far in two steps as in four.
            powers.array() *= expected.array() * expected.array().sqrt();
        }
        factor_covariance(noise);
        whitened = inside;
        cholesky.solveInPlace(whitened);
        inside -= noise * whitened;
        return kept;
    }

    int size;
    MatrixXd basis;  // orthonormal, spanning all the delays
    MatrixXd beyond; // and spanning the rest
    double beyond_power = 0;
    MatrixXd paths; // each delay in that basis
    MatrixXd folded, inside, matched, scaled, whitened, covariance;
    VectorXd powers, expected;
    Eigen::LLT<MatrixXd> cholesky;
};

Smoother::Smoother(const Description& description) : d_model(std::make_unique<Model>(description))
{
}

Smoother::~Smoother() = default;

Smoother::Result Smoother::smooth(Planes& responses, double noise_var, bool learn)
{
    Model& model = *d_model;
    const int n_segments = static_cast<int>(responses.size()) / model.size;
    const Index n_spare = 2 * static_cast<Index>(responses.plane_size()) / model.size;
    const Index n_draws = 2 * n_segments - n_spare;
    const double noise = noise_var / 2;
    model.fold(responses.at(0), n_segments);
    model.inside.noalias() = model.basis.transpose() * model.folded;
    model.folded.noalias() -= model.basis * model.inside;

    // What lies outside the prefix is kept as far as it clearly exceeds the noise.
    const auto n_outside = static_cast<double>(model.beyond.cols());
    const double outside = model.folded.leftCols(n_draws).squaredNorm() /
                           std::max(n_outside * static_cast<double>(n_draws), 1.0);
    const double outside_gain = outside > 2 * noise ? 1 - noise / outside : 0;
    model.beyond_power = outside * outside_gain;
    const double kept = learn ? model.filter_by_learnt_profile(noise, n_draws)
                              : static_cast<double>(model.basis.cols());

    model.folded *= outside_gain;
    model.folded.rightCols(n_spare).setZero();
    model.folded.noalias() += model.basis * model.inside;
    model.unfold(responses.at(0), n_segments);
    return {(kept + outside_gain * n_outside) / model.size, outside_gain > 0};
}

Smoother::Modes Smoother::modes(double least_power, double changed)
{
    Model& model = *d_model;
    const VectorXd learnt = model.powers;
    model.powers.array() += changed * new_paths * learnt.mean();
    double share = changed;
    for (Index distance = 1; distance <= 4; ++distance) {
        share *= blur;
        model.powers.head(learnt.size() - distance) +=
            share * learnt.tail(learnt.size() - distance);
        model.powers.tail(learnt.size() - distance) +=
            share * learnt.head(learnt.size() - distance);
    }
    model.factor_covariance(0);
    const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(model.covariance);
    Modes modes;
    model.folded.setZero(model.size, 2 * model.size);
    const auto add = [&](const VectorXd& shape, double power_on_an_axis) {
        if (2 * power_on_an_axis > least_power) {
            model.folded.col(2 * static_cast<Index>(modes.powers.size())) = shape;
            modes.powers.push_back(2 * power_on_an_axis);
        }
    };
    for (Index i = 0; i < model.basis.cols(); ++i) {
        add(model.basis * solver.eigenvectors().col(i), solver.eigenvalues()[i]);
    }
    for (Index i = 0; i < model.beyond.cols(); ++i) {
        add(model.beyond.col(i), model.beyond_power);
    }
    modes.shapes.reshape(modes.powers.size(), 1, model.size);
    model.unfold(modes.shapes.at(0), static_cast<int>(modes.powers.size()));
    return modes;
}

} // namespace gr::mimo
