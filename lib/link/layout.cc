#include "link/layout.h"

#include "core/check.h"

namespace gr::mimo {

Layout::Layout(const link_config& config)
{
    n_tx = in_range("n_tx", config.n_tx, 1, max_antennas);
    n_rx = in_range("n_rx", config.n_rx, 1, max_antennas);
    fft_len = power_of_two_in_range("fft_len", config.fft_len, 32, max_fft_len);
    cp_len = in_range("cp_len", config.cp_len, std::max(4, fft_len / 64), fft_len / 2);
    d_lead = short_training_len();
    d_n_training = d_training_energy = n_tx + 1;
    d_first_time = 0.5 * (d_n_training + 1);
    // Each run of 13 subcarriers has a pilot in its middle.
    const int highest = fft_len / 32 * 13;
    for (int frequency = -highest; frequency <= highest; ++frequency) {
        if (frequency != 0) {
            (std::abs(frequency) % 13 == 7 ? pilot_carriers : data_carriers).push_back(n_used());
            frequencies.push_back(frequency);
        }
    }
    for (int tx = 0; tx < n_training(); ++tx) {
        for (int symbol = 0; symbol < n_training(); ++symbol) {
            const Sample cover = phasor(two_pi * symbol * tx / n_training());
            for (int carrier = 0; carrier < n_used(); ++carrier) {
                d_training.push_back(cover * known_point((symbol + 1) * n_used() + carrier));
            }
        }
    }
    for (int turn = 0; turn < n_tx; ++turn) {
        for (int tx = 0; tx < n_tx; ++tx) {
            d_steering.push_back(phasor(two_pi * turn * tx / n_tx));
        }
    }
    d_pilot_steering.reshape(n_tx, n_pilots(), n_tx);
    for (int symbol = 0; symbol < n_tx; ++symbol) {
        for (int pilot = 0; pilot < n_pilots(); ++pilot) {
            std::copy_n(steering(symbol + pilot), n_tx, d_pilot_steering.at(symbol, pilot));
        }
    }
}

} // namespace gr::mimo
