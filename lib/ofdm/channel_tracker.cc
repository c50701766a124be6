#include "ofdm/channel_tracker.h"

#include <numeric>

namespace gr::mimo {
namespace {

// The pilots measure the speed on few paths, and to lag is worse than to be noisy.
constexpr double speed_margin = 2;
// Under Jakes's model, the variance of the acceleration over the speed to the fourth.
constexpr double acceleration = 1.5;
// Within a stride the channel's change adds this share to the noise.
constexpr double stride_loss = 0.03;
constexpr size_t longest_stride = 8;
// The share of the other transmit antennas' errors that stays in a mode's measurement.
constexpr double cross_talk = 0.3;
// How quickly what is seen of the noise and of the phase's wander replaces what was.
constexpr double forgetting = 0.15;

} // namespace

void ChannelTracker::Trend::advance(double time, double jerk)
{
    value_var += time * (2 * cross_var + time * (slope_var + jerk * time / 3));
    cross_var += time * (slope_var + jerk * time / 2);
    slope_var += time * jerk;
}

ChannelTracker::Trend::Gains ChannelTracker::Trend::measure(double noise)
{
    const Gains gains{value_var / (value_var + noise), cross_var / (value_var + noise)};
    slope_var -= gains.slope * cross_var;
    cross_var *= 1 - gains.value;
    value_var *= 1 - gains.value;
    return gains;
}

void ChannelTracker::Oscillator::advance(double wander, double jerk)
{
    phase += frequency;
    trend.advance(1, jerk);
    trend.value_var += wander;
}

void ChannelTracker::Oscillator::measure(double measured, double noise)
{
    const Trend::Gains gains = trend.measure(noise);
    frequency += gains.slope * (measured - phase);
    phase += gains.value * (measured - phase);
}

ChannelTracker::ChannelTracker(const Description& description, Frame& frame)
    : d_description(description), d_frame(frame),
      d_received(description.n_rx * description.n_used()), d_expected(d_received.size()),
      d_weighted(d_received.size()), d_scratch(d_received.size())
{
    d_responses.reshape(description.n_tx, description.n_rx, description.n_used());
    d_gradient = d_responses;
    d_pilots.reshape(1, description.n_tx, description.n_used());
    d_pilots.clear();
}

void ChannelTracker::start(const Smoother::Modes& modes)
{
    d_basis.adopt(modes.shapes);
    const size_t width = modes.shapes.width();
    const auto n_symbols = static_cast<double>(d_frame.symbols.planes());
    const double noise = d_frame.noise;
    const double total = std::accumulate(modes.powers.begin(), modes.powers.end(), 1e-9);
    const double signal = total * d_description.n_tx / static_cast<double>(width);
    // A channel that seems still may yet move by about its noise in a frame.
    const double speed = std::max(speed_margin * d_frame.speed,
                                  std::min(std::sqrt(noise / signal), 1.0) / n_symbols);
    const double raw_error = noise / d_description.training_energy();
    // How far the training's symbols lie from its middle, squared.
    const double smear = std::pow(d_description.training_energy(), 2) / 12;

    d_basis.analyse(d_frame.responses, d_values);
    d_slopes = d_values;
    d_slopes.clear();
    d_modes.clear();
    double memory = n_symbols;
    for (const double power : modes.powers) {
        const double slope_var = power * speed * speed;
        // The acceleration stays the same for longer than the filter remembers. So the slope's
        // random walk is made to match it over that time, which itself depends on the walk.
        const double push = 2 * acceleration * slope_var * speed * speed;
        const double time = std::pow(noise / push, 0.2);
        memory = std::min(memory, time);
        d_modes.push_back(
            {{raw_error * power / (raw_error + power) + smear * slope_var, 0, slope_var},
             push * std::min(time, 1 / speed)});
    }
    d_memory = std::lround(memory);
    const double still_for = std::sqrt(12 * stride_loss * noise / signal) / speed;
    d_stride = static_cast<size_t>(
        std::clamp(std::min(still_for, memory / 2), 1.0, static_cast<double>(longest_stride)));

    const double lead = d_description.time_of(0) - 1;
    d_wander = d_frame.wander;
    d_jerk = std::pow(d_frame.speed, 3) + 1e-9;
    d_oscillator = {{0, 0, 1e-3}, 0, 0};
    d_oscillator.trend.advance(lead, 0);
    d_oscillator.trend.value_var += lead * d_wander;
    d_time = d_seen_noise = 0;
    d_first = d_end = 0;
    d_value_energy = d_slope_energy = d_pilot_error = d_pilot_power = 0;
}

double ChannelTracker::middle(size_t first, size_t count) const
{
    return d_description.time_of(first) + 0.5 * static_cast<double>(count - 1);
}

double ChannelTracker::noise_var() const
{
    return std::max(d_frame.noise + d_description.n_tx * d_error, d_seen_noise);
}

const Planes& ChannelTracker::with_hindsight(size_t first, size_t count)
{
    d_changes = d_values;
    add_scaled(d_slopes.at(0), static_cast<float>(middle(first, count) - d_time), d_changes.size(),
               d_changes.at(0));
    d_basis.synthesize(d_changes, d_responses);
    return d_responses;
}

// Leaves the symbol in d_received, and what it should have been in d_expected and d_weighted.
ChannelTracker::Match ChannelTracker::match(size_t symbol, const Sample* sent)
{
    const size_t size = d_received.size();
    turn_back(d_description, d_frame, symbol, d_received.data());
    through_channel(d_responses, sent, d_expected.data());
    d_weighted = d_expected;
    d_frame.whitener.weigh(d_weighted.data());
    const Sample sum = correlate(d_received.data(), d_weighted.data(), size);
    const double power = correlate(d_expected.data(), d_weighted.data(), size).real();
    if (!(std::isfinite(std::norm(sum)) && power > 0)) {
        return {0, 1e-30};
    }
    return {std::arg(sum), power};
}

void ChannelTracker::predict(size_t count)
{
    d_first = d_end;
    d_end += count;
    const double step = middle(d_first, count) - d_time;
    d_time += step;
    d_error = 0;
    for (Mode& mode : d_modes) {
        mode.trend.advance(step, mode.jerk);
        d_error += mode.trend.value_var / static_cast<double>(d_basis.width());
    }
    add_scaled(d_slopes.at(0), static_cast<float>(step), d_values.size(), d_values.at(0));
    d_basis.synthesize(d_values, d_responses);

    Oscillator oscillator = d_oscillator;
    for (size_t symbol = d_first; symbol < d_end; ++symbol) {
        oscillator.advance(d_wander, d_jerk);
        d_frame.phases[symbol] = oscillator.phase;
        write_pilots(d_description, symbol, d_pilots.at(0));
        const Match pilots = match(symbol, d_pilots.at(0));
        oscillator.measure(oscillator.phase + pilots.phase,
                           (noise_var() + d_frame.damage[symbol]) / (2 * pilots.power));
        d_frame.phases[symbol] = oscillator.phase;
    }
}

void ChannelTracker::follow_oscillator(const Match& match, size_t symbol)
{
    double& phase = d_frame.phases[symbol];
    phase += match.phase;
    const double noise = (noise_var() + d_frame.damage[symbol]) / (2 * match.power);
    d_oscillator.advance(d_wander, d_jerk);
    const double surprise =
        std::pow(phase - d_oscillator.phase, 2) - noise - (d_oscillator.trend.value_var - d_wander);
    if (noise < 1) {
        d_wander = std::clamp(d_wander + forgetting * (surprise - d_wander), 1e-7, 0.1);
    }
    d_oscillator.measure(phase, noise);
}

// d_scratch has the residual, weighted.
void ChannelTracker::note_pilots(const Sample* residual)
{
    for (int rx = 0; rx < d_description.n_rx; ++rx) {
        for (const int carrier : d_description.pilot_carriers) {
            const int at = rx * d_description.n_used() + carrier;
            d_pilot_error += (residual[at] * std::conj(d_scratch[at])).real();
            d_pilot_power += (d_expected[at] * std::conj(d_weighted[at])).real();
        }
    }
}

void ChannelTracker::learn(const Planes& sent, double crowding)
{
    const size_t size = d_received.size();
    const size_t n_used = d_description.n_used();
    const auto count = static_cast<double>(sent.planes());
    d_residuals.reshape(sent.planes(), d_description.n_rx, n_used);
    d_gradient.clear();
    double damage = 0;
    for (size_t i = 0; i < sent.planes(); ++i) {
        const size_t symbol = d_first + i;
        const Match found = match(symbol, sent.at(i));
        follow_oscillator(found, symbol);
        Sample* residual = d_residuals.at(i);
        scale(d_received.data(), phasor(-found.phase), size, residual);
        add_scaled(d_expected.data(), -1, size, residual);
        std::copy_n(residual, size, d_scratch.data());
        d_frame.whitener.weigh(d_scratch.data());
        const double seen =
            correlate(residual, d_scratch.data(), size).real() / static_cast<double>(size);
        if (!(seen < 1e20)) {
            std::fill_n(residual, size, Sample());
            continue;
        }
        damage += d_frame.damage[symbol] / count;
        if (d_frame.damage[symbol] == 0) {
            d_seen_noise += forgetting * (std::min(seen, 10 * noise_var()) - d_seen_noise);
        }
        note_pilots(residual);
        for (int tx = 0; tx < d_description.n_tx; ++tx) {
            for (int rx = 0; rx < d_description.n_rx; ++rx) {
                add_correlations(&d_scratch[rx * n_used], sent.at(i, tx), n_used,
                                 d_gradient.at(tx, rx));
            }
        }
    }
    update_modes(count * crowding, damage);
}

// On one carrier, the gradient mixes each transmit antenna's error into the others'. A mode
// averages that over the carriers, and what is left of it counts as noise.
void ChannelTracker::update_modes(double weight, double damage)
{
    d_basis.analyse(d_gradient, d_changes);
    const double noise =
        (d_frame.noise + cross_talk * d_description.n_tx * d_error + damage) / weight;
    for (size_t mode = 0; mode < d_modes.size(); ++mode) {
        const Trend::Gains gains = d_modes[mode].trend.measure(noise);
        const auto on_value = static_cast<float>(gains.value / weight);
        const auto on_slope = static_cast<float>(gains.slope / weight);
        for (size_t i = 0; i < d_values.planes(); ++i) {
            d_values.at(i)[mode] += d_changes.at(i)[mode] * on_value;
            d_slopes.at(i)[mode] += d_changes.at(i)[mode] * on_slope;
        }
    }
    d_value_energy += energy(d_values.at(0), d_values.size());
    d_slope_energy += energy(d_slopes.at(0), d_slopes.size());
}

} // namespace gr::mimo
