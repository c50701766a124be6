#include "ofdm/pilots.h"

namespace gr::mimo {
namespace {

// Beyond this share of the power, the error no longer grows with the square of the time.
constexpr double steady_growth = 0.08;
// Movement that adds less than this share to the noise is not worth following, nor is movement this
// far below the signal.
constexpr double harmless_noise = 0.2;
constexpr double harmless_power = 3e-5;
constexpr double least_sigmas = 4;
// Once the paths have turned by so many radians, the training is no guide to the clocks' drift.
constexpr double decorrelated = 0.5;
// The variance, in samples, that each such radian adds to the slide which the pilots show.
constexpr double slide_wander = 0.06;
constexpr size_t neighbour_lag = 4;
constexpr double fastest = 0.5;
// A burst leaves pilots so many times further off than usual, and by this share of their power.
constexpr float burst_contrast = 16;
constexpr double least_burst = 0.03;

} // namespace

Pilots::Pilots(const Description& description)
    : d_description(description), d_tracker(description),
      d_plane(description.n_rx * description.n_used())
{
}

void Pilots::gather(const Frame& frame)
{
    const int n_tx = d_description.n_tx;
    const int n_rx = d_description.n_rx;
    const int n_pilots = d_description.n_pilots();
    const auto whitened = [&](const Sample* plane) {
        if (frame.whitener.is_active()) {
            std::copy_n(plane, d_plane.size(), d_plane.data());
            frame.whitener.whiten(d_plane.data());
            plane = d_plane.data();
        }
        return [plane, this](int rx, int pilot) {
            return plane[rx * d_description.n_used() + d_description.pilot_carriers[pilot]];
        };
    };
    d_expected.reshape(d_description.pilot_period(), n_rx, n_pilots);
    d_expected.clear();
    for (int tx = 0; tx < n_tx; ++tx) {
        const auto response = whitened(frame.responses.at(tx));
        for (size_t turn = 0; turn < d_expected.planes(); ++turn) {
            for (int pilot = 0; pilot < n_pilots; ++pilot) {
                const Sample steering = d_description.pilot_steering(turn, pilot)[tx];
                for (int rx = 0; rx < n_rx; ++rx) {
                    d_expected.at(turn, rx)[pilot] += response(rx, pilot) * steering;
                }
            }
        }
    }
    d_power = energy(d_expected.at(0), d_expected.size()) / static_cast<double>(d_expected.size());
    d_seen.reshape(frame.symbols.planes(), n_rx, n_pilots);
    for (size_t symbol = 0; symbol < d_seen.planes(); ++symbol) {
        const auto received = whitened(frame.symbols.at(symbol));
        for (int pilot = 0; pilot < n_pilots; ++pilot) {
            const Sample sent = std::conj(d_description.pilot(symbol, pilot));
            for (int rx = 0; rx < n_rx; ++rx) {
                const Sample value = received(rx, pilot) * sent;
                d_seen.at(symbol, rx)[pilot] = std::norm(value) < 1e24F ? value : 0;
            }
        }
    }
}

// Whatever its phase, such a symbol does not fit. What lasts to the frame's end may be a channel
// that has changed, and is left to the tracker.
void Pilots::find_bursts(Frame& frame)
{
    const size_t n_symbols = d_seen.planes();
    const size_t size = d_seen.plane_size();
    d_misfits.resize(2 * n_symbols);
    float* sorted = d_misfits.data() + n_symbols;
    for (size_t symbol = 0; symbol < n_symbols; ++symbol) {
        const Sample* seen = d_seen.at(symbol);
        const Sample* expected = d_expected.at(symbol % d_expected.planes());
        const float match = std::sqrt(std::norm(correlate(seen, expected, size)));
        const float misfit = energy(seen, size) + energy(expected, size) - 2 * match;
        sorted[symbol] = d_misfits[symbol] = misfit > 0 ? misfit / static_cast<float>(size) : 0;
    }
    std::nth_element(sorted, sorted + n_symbols / 2, sorted + n_symbols);
    bool has_ended = false;
    for (size_t symbol = n_symbols; symbol-- > 0;) {
        const bool is_hit = d_misfits[symbol] > burst_contrast * sorted[n_symbols / 2] &&
                            d_misfits[symbol] > std::max(least_burst * d_power, 4 * frame.noise);
        if (is_hit && has_ended) {
            frame.damage[symbol] = std::max(frame.damage[symbol], d_misfits[symbol]);
        }
        has_ended = has_ended || !is_hit;
    }
}

// Leaves the errors in d_seen.
void Pilots::find_turns(Frame& frame)
{
    const int n_pilots = d_description.n_pilots();
    const size_t n_symbols = d_seen.planes();
    d_observations.assign(n_symbols * n_pilots, {});
    for (size_t symbol = 0; symbol < n_symbols; ++symbol) {
        const auto weight = static_cast<float>(1 / (frame.noise + frame.damage[symbol]));
        const Sample* expected = d_expected.at(symbol % d_expected.planes());
        const Sample* seen = d_seen.at(symbol);
        for (int rx = 0; rx < d_description.n_rx; ++rx) {
            for (int pilot = 0; pilot < n_pilots; ++pilot, ++expected, ++seen) {
                PilotTracker::Observation& observation = d_observations[symbol * n_pilots + pilot];
                observation.correlation += *seen * std::conj(*expected) * weight;
                observation.power += std::norm(*expected) * weight;
            }
        }
    }
    d_tracker.track(d_observations);
    frame.wander = d_tracker.wander();

    frame.drift = d_tracker.drift();
    frame.phases.resize(n_symbols);
    std::vector<std::complex<double>> ramp;
    std::vector<std::complex<double>> ramp_step;
    for (const int carrier : d_description.pilot_carriers) {
        const double step = -d_tracker.drift() * d_description.frequencies[carrier];
        ramp.push_back(std::polar(1.0, step * d_description.time_of(0)));
        ramp_step.push_back(std::polar(1.0, step));
    }
    for (size_t symbol = 0; symbol < n_symbols; ++symbol) {
        frame.phases[symbol] = d_tracker.phase(symbol);
        const Sample common = phasor(-d_tracker.phase(symbol));
        const size_t turn = symbol % d_expected.planes();
        for (int pilot = 0; pilot < n_pilots; ++pilot) {
            const Sample back = common * Sample(ramp[pilot]);
            ramp[pilot] *= ramp_step[pilot];
            for (int rx = 0; rx < d_description.n_rx; ++rx) {
                Sample& value = d_seen.at(symbol, rx)[pilot];
                value = value * back - d_expected.at(turn, rx)[pilot];
            }
        }
    }
}

// A channel's change is still there when the steering comes round again, and noise or a burst of
// interference is not. A frame too short for that is judged by the error's power alone.
void Pilots::measure_speed(Frame& frame) const
{
    const size_t n_symbols = d_seen.planes();
    const size_t period = d_expected.planes();
    const size_t lag = n_symbols > 2 * period ? period : 0;
    const size_t size = d_seen.plane_size();
    const double misestimate = d_description.n_tx * frame.response_error;
    const double still = misestimate + (lag == 0 ? frame.noise : 0);
    double sum = 0;
    double times = 0;
    double count = 0;
    double speed = 0;
    for (size_t symbol = 0; symbol + lag < n_symbols && d_power > 0; ++symbol) {
        if (frame.damage[symbol] + frame.damage[symbol + lag] > frame.noise) {
            continue;
        }
        sum += correlate(d_seen.at(symbol), d_seen.at(symbol + lag), size).real();
        times += d_description.time_of(symbol) * d_description.time_of(symbol + lag);
        ++count;
        const double change = sum / (count * static_cast<double>(size)) - still;
        const double chance = frame.noise / std::sqrt(count * static_cast<double>(size));
        const double least = least_sigmas * chance + 2 * misestimate +
                             harmless_noise * frame.noise + harmless_power * d_power;
        speed = change > least ? std::sqrt(change * count / (times * d_power)) : 0;
        if (speed > 0 && change > steady_growth * d_power && count >= 2) {
            break;
        }
    }
    frame.speed = std::min(speed, fastest);
}

// From how much more the upper pilots turn than the lower ones, between neighbouring symbols that
// have the same steering. It is noisier than the tracker's, but needs no channel to hold still.
double Pilots::drift_by_neighbours() const
{
    const size_t half = d_description.n_pilots() / 2;
    const size_t period = d_expected.planes();
    const size_t lag = period * std::max<size_t>(neighbour_lag / period, 1);
    std::vector<Sample> turns(2 * half);
    std::complex<double> sum = 0;
    for (size_t symbol = 0; symbol + lag + period <= d_seen.planes(); symbol += period) {
        std::fill(turns.begin(), turns.end(), Sample());
        for (size_t row = 0; row < period * d_seen.rows(); ++row) {
            add_correlations(d_seen.at(symbol + lag, row), d_seen.at(symbol, row), 2 * half,
                             turns.data());
        }
        for (size_t pilot = 0; pilot < half; ++pilot) {
            sum += std::complex<double>(turns[half + pilot]) *
                   std::conj(std::complex<double>(turns[pilot]));
        }
    }
    const std::vector<int>& carriers = d_description.pilot_carriers;
    const int distance =
        d_description.frequencies[carriers[half]] - d_description.frequencies[carriers[0]];
    return std::arg(sum) / distance / static_cast<double>(lag);
}

// A channel that changes makes the pilots' turns wander, the more the longer it does. The prefixes
// do not wander, but they are coarse.
void Pilots::settle_drift(Frame& frame, const Slide& slide) const
{
    const auto n_symbols = static_cast<double>(d_seen.planes());
    const double change = frame.speed * n_symbols;
    if (change < decorrelated ||
        d_seen.planes() < 4 * std::max(neighbour_lag, d_expected.planes())) {
        return;
    }
    const double own_var = slide_wander * change / (n_symbols * n_symbols);
    const double share = own_var / (own_var + slide.error * slide.error);
    frame.drift = (1 - share) * d_drift_by_neighbours -
                  share * two_pi * slide.measured / d_description.fft_len;
}

double Pilots::undamaged_error(const Frame& frame) const
{
    double sum = 0;
    double count = 1e-9;
    for (size_t symbol = 0; symbol < d_seen.planes(); ++symbol) {
        if (frame.damage[symbol] == 0) {
            sum += energy(d_seen.at(symbol), d_seen.plane_size());
            count += static_cast<double>(d_seen.plane_size());
        }
    }
    return sum / count;
}

void Pilots::read(Frame& frame, const Slide& slide)
{
    gather(frame);
    find_bursts(frame);
    d_drift_by_neighbours = drift_by_neighbours();
    find_turns(frame);
    measure_speed(frame);
    settle_drift(frame, slide);

    const auto count = static_cast<double>(std::max<size_t>(d_seen.size(), 1));
    const double error = energy(d_seen.at(0), d_seen.size()) / count;
    const double expected = frame.noise + d_description.n_tx * frame.response_error;
    d_trouble = error > expected * (1.5 + least_sigmas / std::sqrt(count));
    d_least_noise = d_trouble && frame.speed == 0 ? undamaged_error(frame) : 0;
    frame.figures.evm = d_power > 0 ? error / d_power : 1;
}

} // namespace gr::mimo
