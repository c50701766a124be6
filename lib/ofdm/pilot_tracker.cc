#include "ofdm/pilot_tracker.h"

#include <utility>

namespace gr::mimo {
namespace {

constexpr double typical_clock_offset = 40e-6;
// Variances of the phase's random walk in one symbol: from a clean oscillator to a poor one.
constexpr double wanders[] = {1e-7, 2e-5, 3e-4, 4e-3};

} // namespace

Sample PilotTracker::undrifted(const Observation& observation, size_t symbol, int pilot) const
{
    const int frequency = d_description.frequencies[d_description.pilot_carriers[pilot]];
    return observation.correlation *
           std::polar(1.0F,
                      static_cast<float>(-frequency * d_drift * d_description.time_of(symbol)));
}

// Recursive least squares, so that the slope is followed as it grows and never wraps.
void PilotTracker::fit_drift(const std::vector<Observation>& observations)
{
    const int n_pilots = d_description.n_pilots();
    double information = std::pow(
        two_pi * typical_clock_offset * d_description.symbol_len() / d_description.fft_len, -2);
    d_drift = 0;
    for (size_t symbol = 0; symbol < d_steps.size(); ++symbol) {
        std::complex<double> sum = 0;
        std::complex<double> moment = 0;
        double power[3] = {1e-9, 0, 0}; // weighted by 1, k and k^2
        for (int pilot = 0; pilot < n_pilots; ++pilot) {
            const Observation& observation = observations[symbol * n_pilots + pilot];
            const double k = d_description.frequencies[d_description.pilot_carriers[pilot]];
            const std::complex<double> value = undrifted(observation, symbol, pilot);
            sum += value;
            moment += k * value;
            power[0] += observation.power;
            power[1] += k * observation.power;
            power[2] += k * k * observation.power;
        }
        const double time = d_description.time_of(symbol);
        const double slope = (moment * std::conj(sum)).imag() / (std::sqrt(std::norm(sum)) + 1e-9);
        information += 2 * time * time * (power[2] - power[1] * power[1] / power[0]);
        d_drift += 2 * time * slope / information;
    }
}

// A Kalman filter on phase and frequency. Returns the log-likelihood of the measurements.
double PilotTracker::filter(double wander)
{
    const double lead = d_description.time_of(0);
    double phase = 0;
    double frequency = 0;
    double frequency_var = d_frequency_var;
    double cross_var = lead * frequency_var;
    double phase_var = lead * (cross_var + wander);
    double likelihood = 0;
    double product = 1; // of the spreads, to spare a logarithm for each
    for (Step& step : d_steps) {
        const double turns = (step.measured - phase) / two_pi;
        step.innovation = two_pi * (turns - std::floor(turns + 0.5));
        step.inverse_spread = step.precision / (1 + phase_var * step.precision);
        step.phase = phase;
        step.phase_var = phase_var;
        step.cross_var = cross_var;
        const double surprise = step.innovation * step.inverse_spread;
        likelihood -= step.innovation * surprise;
        product *= step.inverse_spread;
        if (product > 1e100 || product < 1e-100) {
            likelihood += std::log(std::exchange(product, 1));
        }

        frequency += cross_var * surprise;
        phase += phase_var * surprise + frequency;
        const double kept = 1 - phase_var * step.inverse_spread;
        frequency_var -= cross_var * cross_var * step.inverse_spread;
        phase_var = phase_var * kept + 2 * cross_var * kept + frequency_var + wander;
        cross_var = cross_var * kept + frequency_var;
    }
    d_frequency = frequency;
    return (likelihood + std::log(product)) / 2;
}

// The Bryson-Frazier smoother: carries back what later measurements say about each state.
void PilotTracker::smooth_backwards()
{
    double phase_pull = 0;
    double frequency_pull = 0;
    for (auto step = d_steps.rbegin(); step != d_steps.rend(); ++step) {
        frequency_pull += phase_pull;
        phase_pull += step->inverse_spread * (step->innovation - step->phase_var * phase_pull -
                                              step->cross_var * frequency_pull);
        step->phase += step->phase_var * phase_pull + step->cross_var * frequency_pull;
    }
}

void PilotTracker::track(const std::vector<Observation>& observations)
{
    const int n_pilots = d_description.n_pilots();
    d_steps.resize(observations.size() / n_pilots);
    fit_drift(observations);
    double mean_power = 0;
    for (size_t symbol = 0; symbol < d_steps.size(); ++symbol) {
        Sample sum = 0;
        double power = 1e-9;
        for (int pilot = 0; pilot < n_pilots; ++pilot) {
            sum += undrifted(observations[symbol * n_pilots + pilot], symbol, pilot);
            power += observations[symbol * n_pilots + pilot].power;
        }
        d_steps[symbol].measured = std::arg(sum);
        // A symbol that arrives much weaker than expected says that much less.
        d_steps[symbol].precision = 2 * std::min<double>(power, std::sqrt(std::norm(sum))) + 1e-9;
        mean_power += power / static_cast<double>(d_steps.size());
    }
    // About what the short training leaves at this SNR.
    d_frequency_var = std::min(0.25 / mean_power, 0.1) + 1e-4;

    d_wander = wanders[0];
    double best_likelihood = filter(d_wander);
    for (size_t i = 1; i < std::size(wanders); ++i) {
        // A rougher model must earn its place, or noise alone would often choose it.
        const double likelihood = filter(wanders[i]) - static_cast<double>(i);
        if (likelihood > best_likelihood) {
            best_likelihood = likelihood;
            d_wander = wanders[i];
        }
    }
    filter(d_wander);
    smooth_backwards();
}

} // namespace gr::mimo
