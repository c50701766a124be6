#include "channel/front_end.h"

#include "core/check.h"

#include <functional>

namespace gr::mimo {

FrontEnd::FrontEnd(const channel_config& config)
    : d_faults(config.seed, 100),
      d_phase_noise(in_range("phase_noise", config.phase_noise, 0.0, 1.0)),
      d_image(
          static_cast<float>(std::pow(10, in_range("iq_imbalance_db", config.iq_imbalance_db,
                                                   -std::numeric_limits<double>::infinity(), 0.0) /
                                              20))),
      d_adc_steps(config.adc_bits == 0
                      ? 0
                      : std::ldexp(1.0F, in_range("adc_bits", config.adc_bits, 2, 24) - 1)),
      d_nan_rate(in_range("nan_rate", config.nan_rate, 0.0, 1.0))
{
    set_frequency_offset(config.frequency_offset);
    const auto dc = static_cast<float>(in_range("dc_offset", config.dc_offset, 0.0, 1e6));
    for (int rx = 0; rx < config.n_rx; ++rx) {
        const Sample gain = for_chain("rx_gains", config.rx_gains, config.n_rx, rx, Sample(1));
        in_range("the magnitude of rx_gains", std::abs(gain), 0.0F, 1e15F);
        const double noise_db = in_range(
            "rx_noise_db", for_chain("rx_noise_db", config.rx_noise_db, config.n_rx, rx, 0.0),
            -200.0, 200.0);
        const int delay = in_range(
            "rx_delays", for_chain("rx_delays", config.rx_delays, config.n_rx, rx, 0), 0, 4096);
        d_chains.push_back({gain, 1, static_cast<float>(std::pow(10, noise_db / 20)),
                            std::polar(dc, static_cast<float>(2 * M_PI * d_faults.uniform())),
                            std::vector<Sample>(delay), Gaussian(config.seed, 1 + rx)});
        d_oscillators.emplace_back("rx_frequency_offsets", config.rx_frequency_offsets, config.n_rx,
                                   rx);
    }
    if (std::none_of(d_oscillators.begin(), d_oscillators.end(),
                     std::mem_fn(&Oscillator::is_offset))) {
        d_oscillators.clear();
    }
    for (const int rx : config.dead_antennas) {
        d_chains[in_range("dead_antennas", rx, 0, config.n_rx - 1)].signal_gain = 0;
    }
}

void FrontEnd::set_frequency_offset(double cycles_per_sample)
{
    in_range("frequency_offset (cycles a sample)", cycles_per_sample, -0.5, 0.5);
    d_step = std::polar(1.0, 2 * M_PI * cycles_per_sample);
}

Sample FrontEnd::convert(Sample value) const
{
    const auto axis = [this](float x) {
        return std::clamp(std::round(x * d_adc_steps), -d_adc_steps, d_adc_steps - 1) / d_adc_steps;
    };
    return d_adc_steps > 0 ? Sample(axis(value.real()), axis(value.imag())) : value;
}

void FrontEnd::run(const std::vector<Sample*>& antennas, size_t first, size_t count,
                   double signal_power, double noise_var)
{
    const auto amplitude = static_cast<float>(std::sqrt(signal_power));
    const auto noise_std = static_cast<float>(std::sqrt(noise_var));
    for (size_t rx = 0; rx < d_oscillators.size(); ++rx) {
        d_oscillators[rx].turn(antennas[rx] + first, count);
    }
    for (size_t i = first; i < first + count; ++i, ++d_count, d_phase *= d_step) {
        // The chains share their phase noise.
        if (d_phase_noise > 0) {
            d_phase *= std::polar(1.0, d_phase_noise * M_SQRT2 * d_faults().real());
        }
        const Sample turn(d_phase);
        for (size_t rx = 0; rx < antennas.size(); ++rx) {
            Chain& chain = d_chains[rx];
            Sample value = antennas[rx][i];
            if (!chain.delay_line.empty()) {
                std::swap(value, chain.delay_line[d_count % chain.delay_line.size()]);
            }
            value *= turn * chain.signal_gain;
            if (noise_std > 0) {
                value += chain.noise() * (noise_std * chain.noise_gain);
            }
            antennas[rx][i] =
                convert((value + d_image * std::conj(value) + chain.dc * amplitude) * chain.gain);
        }
        if (d_nan_rate > 0 && d_faults.uniform() < d_nan_rate) {
            const auto rx =
                static_cast<size_t>(d_faults.uniform() * static_cast<double>(antennas.size()));
            antennas[rx][i] = d_count % 2 == 0 ? std::numeric_limits<float>::quiet_NaN()
                                               : std::numeric_limits<float>::infinity();
        }
    }
}

} // namespace gr::mimo
