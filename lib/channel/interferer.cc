#include "channel/interferer.h"

namespace gr::mimo {
namespace {

// Half a subcarrier or a whole one would be special cases. This is 0.37 of one.
constexpr double carrier_offset = 0.37 / 64;

// As many sets as ours, with their mean profile and random phases: a still channel stays still.
std::vector<Sample> taps_like(const channel_config& ours)
{
    const std::vector<double> powers = mean_tap_powers(ours);
    const double total = mean_path_power(ours);
    Gaussian random(ours.seed, 103);
    std::vector<Sample> taps(ours.taps.size() / ours.n_tx);
    for (size_t i = 0; i < taps.size() && total > 0; ++i) {
        const double share = powers[i / ours.n_rx % powers.size()] / total;
        taps[i] = phasor(two_pi * random.uniform()) * static_cast<float>(std::sqrt(share));
    }
    return taps;
}

// It gets no line of sight, which would come from the same direction as ours.
channel_config paths_beside(const channel_config& ours)
{
    channel_config own;
    own.n_tx = 1;
    own.n_rx = ours.n_rx;
    own.profile = ours.profile;
    own.path_delays = ours.path_delays;
    own.taps = taps_like(ours);
    own.n_taps = ours.n_taps;
    own.doppler = ours.doppler;
    own.rx_mixing = ours.rx_mixing;
    own.seed = ours.seed;
    own.tx_frequency_offsets = {carrier_offset};
    return own;
}

} // namespace

Interferer::Interferer(const channel_config& ours)
    : d_propagation(paths_beside(ours), 104), d_random(ours.seed, 105), d_fft(fft_len),
      d_position(static_cast<int>(d_random.uniform() * symbol_len)), d_in(1), d_out(ours.n_rx)
{
    start_symbol();
}

void Interferer::start_symbol()
{
    const auto amplitude = static_cast<float>(1 / std::sqrt(2 * highest_carrier));
    Sample* carriers = d_fft.get_inbuf();
    std::fill_n(carriers, fft_len, Sample());
    for (int k = 1; k <= highest_carrier; ++k) {
        for (const int bin : {k, fft_len - k}) {
            carriers[bin] = amplitude * phasor(two_pi / 4 * std::floor(4 * d_random.uniform()));
        }
    }
    d_fft.execute();
}

void Interferer::add(const std::vector<Sample*>& antennas, size_t first, size_t count, double power)
{
    d_sent.resize(count);
    for (Sample& sample : d_sent) {
        sample = d_fft.get_outbuf()[d_position % fft_len];
        if (++d_position == symbol_len) {
            d_position = 0;
            start_symbol();
        }
    }
    d_in[0] = d_sent.data();
    d_arrived.resize(antennas.size() * count);
    for (size_t rx = 0; rx < antennas.size(); ++rx) {
        d_out[rx] = &d_arrived[rx * count];
    }
    d_propagation.run(d_in, 0, count, d_out, 1);
    const auto amplitude = static_cast<float>(std::sqrt(power));
    for (size_t rx = 0; rx < antennas.size(); ++rx) {
        for (size_t i = 0; i < count; ++i) {
            antennas[rx][first + i] += amplitude * d_out[rx][i];
        }
    }
}

} // namespace gr::mimo
