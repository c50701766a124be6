#include "ofdm/estimator.h"

#include "ofdm/symbol_reader.h"

namespace gr::mimo {
namespace {

// A noise-free simulation still has rounding, at about this SNR.
constexpr double highest_snr = 1e8;
// Noise this far down troubles no constellation, whatever its colour.
constexpr double ample_snr = 1e5;
// Below this share of the spare dimension, the noise is not what fills it.
constexpr double mostly_leakage = 0.6;
constexpr int weighted_rounds = 2;

} // namespace

Estimator::Estimator(const Description& description)
    : d_description(description), d_smoother(description)
{
}

void Estimator::scale_antennas(Frame& frame)
{
    const int n_tx = d_description.n_tx;
    const int n_used = d_description.n_used();
    double signal_sum = 0;
    double noise_sum = 0;
    frame.gains.resize(d_description.n_rx);
    for (int rx = 0; rx < d_description.n_rx; ++rx) {
        double power = 0;
        for (int tx = 0; tx < n_tx; ++tx) {
            power += wide_energy(d_raw.at(tx, rx), n_used) / n_used;
        }
        const double error = wide_energy(d_raw.at(n_tx, rx), n_used) / n_used;
        const double noise = std::max(error * d_description.training_energy(), power / highest_snr);
        const bool alive = noise > 1e-60;
        frame.gains[rx] = alive ? static_cast<float>(1 / std::sqrt(noise)) : 0;
        for (Planes* planes : {&d_raw, &frame.symbols}) {
            for (size_t i = 0; i < planes->planes(); ++i) {
                scale(planes->at(i, rx), frame.gains[rx], n_used, planes->at(i, rx));
            }
        }
        signal_sum += alive ? power - n_tx * error : 0;
        noise_sum += alive ? noise : 0;
    }
    // The noise fills all subcarriers, the signal only those in use.
    frame.figures.snr =
        noise_sum > 0 ? std::max(signal_sum, 0.0) / noise_sum * n_used / d_description.fft_len : 0;
}

// Smooths d_smooth into the frame's responses.
void Estimator::smooth(Frame& frame, double noise, bool thorough)
{
    const double raw_error = noise / d_description.training_energy();
    d_smoothing = d_smoother.smooth(d_smooth, raw_error, thorough);
    frame.responses.reshape(d_description.n_tx, d_smooth.rows(), d_smooth.width());
    std::copy_n(d_smooth.at(0), frame.responses.size(), frame.responses.at(0));
    frame.noise = noise;
    frame.response_error = raw_error * d_smoothing.noise_kept;
}

// What the smoothing took away, the spare dimension's first, and what the known symbols do not
// explain. All are scaled to the noise on a carrier.
void Estimator::collect_residuals(const Frame& frame, const Planes& known)
{
    const size_t n_trained = d_smoothing.took_signal ? 1 : d_raw.planes();
    const size_t size = d_raw.plane_size();
    d_residuals.reshape(n_trained + known.planes(), d_raw.rows(), d_raw.width());
    const auto stretch =
        static_cast<float>(std::sqrt(d_description.training_energy() / d_smoothing.noise_left));
    for (size_t i = 0; i < n_trained; ++i) {
        const size_t plane = d_raw.planes() - 1 - i;
        scale(d_raw.at(plane), stretch, size, d_residuals.at(i));
        add_scaled(d_smooth.at(plane), -stretch, size, d_residuals.at(i));
    }
    std::vector<Sample> weighted;
    for (size_t symbol = 0; symbol < known.planes(); ++symbol) {
        Sample* residual = d_residuals.at(n_trained + symbol);
        through_channel(frame.responses, known.at(symbol), residual);
        weighted.assign(residual, residual + size);
        frame.whitener.weigh(weighted.data());
        const Sample turn = correlate(frame.symbols.at(symbol), weighted.data(), size);
        scale(residual, -phasor(std::arg(turn)), size, residual);
        add_scaled(frame.symbols.at(symbol), 1, size, residual);
    }
}

bool Estimator::estimate_in_white_noise(Frame& frame, bool thorough)
{
    least_squares(d_description, frame.training, d_raw);
    scale_antennas(frame);
    frame.whitener.reset();
    frame.figures.interference = 1;
    const auto estimate = [&](double noise) {
        d_smooth = d_raw;
        smooth(frame, noise, thorough);
        collect_residuals(frame, {});
        const size_t size = d_residuals.plane_size();
        return std::clamp(energy(d_residuals.at(0), size) / static_cast<double>(size), 1e-4, 1.0);
    };
    d_true_noise = estimate(1);
    if (thorough && d_true_noise < mostly_leakage) {
        // Or the smoothing would take weak paths for noise. The leakage still spoils the estimate.
        const double error = frame.response_error;
        d_true_noise = estimate(d_true_noise);
        frame.noise = 1;
        frame.response_error = error;
    }
    return frame.figures.snr > ample_snr ||
           !Whitener::is_coloured(d_residuals, d_smoothing.freedom);
}

// Expectation-maximization: where a response was measured in loud noise, the last estimate stands
// in for it. So an interferer's carriers and direction do not spoil the others.
void Estimator::estimate_in_coloured_noise(Frame& frame, const Planes& known, bool thorough)
{
    const size_t size = d_raw.plane_size();
    std::vector<Sample> change(size);
    collect_residuals(frame, known);
    frame.whitener.fit(d_residuals, frame.responses);
    for (int round = 0; round < (thorough ? weighted_rounds : 0); ++round) {
        for (size_t plane = 0; plane < d_raw.planes(); ++plane) {
            std::copy_n(d_raw.at(plane), size, change.data());
            add_scaled(d_smooth.at(plane), -1, size, change.data());
            frame.whitener.weigh(change.data());
            add_scaled(change.data(), 1, size, d_smooth.at(plane));
        }
        smooth(frame, frame.whitener.floor(), thorough);
        collect_residuals(frame, known);
        frame.whitener.fit(d_residuals, frame.responses);
    }
    frame.response_error *= frame.whitener.floor() / frame.noise;
    frame.noise = d_true_noise = frame.whitener.floor();
    frame.figures.interference = std::max(1 / frame.noise, 1.0);
}

} // namespace gr::mimo
