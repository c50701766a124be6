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
const double root_half = std::sqrt(0.5);

} // namespace

// A segment is symmetric about its centre. Sums and differences of mirrored carriers turn a delay
// into a real cosine and sine, so real and imaginary parts are two draws from one real model.
struct Smoother::Model {
    explicit Model(const Description& layout)
        : size(std::min(layout.n_used(), widest_segment)), n_used(layout.n_used())
    {
        const double resolution = layout.fft_len / 64.0 * widest_segment / size;
        const double span = layout.cp_len + 2 * margin * resolution;
        const auto n_delays = static_cast<Index>(std::ceil(span / resolution * oversampling)) + 1;
        const double centre = 0.5 * (layout.frequencies[0] + layout.frequencies[size - 1]);
        MatrixXd all(size, n_delays);
        for (Index d = 0; d < n_delays; ++d) {
            const double delay = span * static_cast<double>(d) / static_cast<double>(n_delays - 1) -
                                 margin * resolution;
            for (int i = 0; i < size / 2; ++i) {
                const double angle =
                    two_pi * (centre - layout.frequencies[i]) * delay / layout.fft_len;
                all(2 * i, d) = std::cos(angle) / root_half;
                all(2 * i + 1, d) = std::sin(angle) / root_half;
            }
        }
        const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(all * all.transpose());
        const VectorXd& strengths = solver.eigenvalues();
        basis = solver.eigenvectors().rightCols(
            (strengths.array() > 1e-5 * strengths.maxCoeff()).count());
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
    // guess. Filters `inside` by the result, and returns how many dimensions the filter keeps.
    double filter_by_learnt_profile(double noise)
    {
        const auto draws = static_cast<double>(inside.cols());
        matched.noalias() = paths.transpose() * inside;
        powers = matched.rowwise().squaredNorm() / (draws * size * size);
        powers =
            (powers.array() - 0.9 * noise / size).max(0.1 * noise / size) / (1.25 * oversampling);
        double kept = 0;
        for (int step = 0; step < learning_steps; ++step) {
            factor_covariance(noise);
            scaled = paths;
            whitened = inside;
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
    int n_used;
    MatrixXd basis; // orthonormal, spanning all the delays
    MatrixXd paths; // each delay in that basis
    MatrixXd folded, inside, matched, scaled, whitened, covariance;
    VectorXd powers, expected;
    Eigen::LLT<MatrixXd> cholesky;
};

Smoother::Smoother(const Description& layout) : d_model(std::make_unique<Model>(layout)) {}

Smoother::~Smoother() = default;

double Smoother::smooth(Sample* responses, int count, double noise_var, bool learn)
{
    Model& model = *d_model;
    const int n_segments = count * model.n_used / model.size;
    const double noise = noise_var / 2;
    model.fold(responses, n_segments);
    model.inside.noalias() = model.basis.transpose() * model.folded;
    model.folded.noalias() -= model.basis * model.inside;

    // What lies outside the prefix is kept as far as it clearly exceeds the noise.
    const auto n_outside = static_cast<double>(model.size - model.basis.cols());
    const double outside = model.folded.squaredNorm() / std::max(n_outside * 2 * n_segments, 1.0);
    const double outside_gain = outside > 2 * noise ? 1 - noise / outside : 0;
    const double kept =
        learn ? model.filter_by_learnt_profile(noise) : static_cast<double>(model.basis.cols());

    model.folded *= outside_gain;
    model.folded.noalias() += model.basis * model.inside;
    model.unfold(responses, n_segments);
    return noise_var * (kept + outside_gain * n_outside) / model.size;
}

} // namespace gr::mimo
