#include "channel/transmit_chain.h"

#include "channel/gaussian.h"

namespace gr::mimo {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Rapp's model, with a smoothness of 3. `load` is the input's power over the saturated output's.
float rapp_gain(double load)
{
    return static_cast<float>(std::pow(1 + load * load * load, -1.0 / 6));
}

} // namespace

TransmitChain::TransmitChain(const channel_config& config, int tx)
    : d_back_off(infinity),
      d_oscillator("tx_frequency_offsets", config.tx_frequency_offsets, config.n_tx, tx)
{
    const double leakage_db =
        in_range("tx_leakage_db",
                 for_chain("tx_leakage_db", config.tx_leakage_db, config.n_tx, tx, -infinity),
                 -infinity, 100.0);
    d_leakage = phasor(two_pi * Gaussian(config.seed, 200 + tx).uniform()) *
                static_cast<float>(std::pow(10, leakage_db / 20));
    if (config.amplifier_back_off_db != infinity) {
        d_back_off = std::pow(
            10, in_range("amplifier_back_off_db", config.amplifier_back_off_db, -30.0, 100.0) / 10);
    }
}

bool TransmitChain::flawless() const
{
    return d_leakage == Sample() && d_back_off == infinity && !d_oscillator.is_offset();
}

void TransmitChain::run(Sample* samples, size_t count, double power)
{
    if (d_leakage != Sample()) {
        const Sample carrier = d_leakage * static_cast<float>(std::sqrt(power));
        std::for_each(samples, samples + count, [&](Sample& sample) { sample += carrier; });
    }
    if (d_back_off != infinity) {
        const double saturation = std::max(power * d_back_off, std::numeric_limits<double>::min());
        std::for_each(samples, samples + count, [&](Sample& sample) {
            sample *= rapp_gain(std::norm(std::complex<double>(sample)) / saturation);
        });
    }
    d_oscillator.turn(samples, count);
}

} // namespace gr::mimo
