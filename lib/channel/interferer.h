#pragma once

#include "channel/propagation.h"

#include <gnuradio/fft/fft.h>

namespace gr::mimo {

// Another transmitter, with one antenna, that sends OFDM without a pause through paths of its own.
class Interferer {
public:
    // `ours` is the channel that it disturbs.
    explicit Interferer(const channel_config& ours);

    Fading& fading() { return d_propagation.fading(); }

    // To samples [first, first + count) of each antenna, with this mean power at each.
    void add(const std::vector<Sample*>& antennas, size_t first, size_t count, double power);

private:
    static constexpr int fft_len = 64;
    static constexpr int symbol_len = 80;
    static constexpr int highest_carrier = 26;

    void start_symbol();

    Propagation d_propagation;
    Gaussian d_random;
    fft::fft_complex_rev d_fft;
    int d_position; // in the symbol
    std::vector<Sample> d_sent;
    std::vector<const Sample*> d_in;
    std::vector<Sample> d_arrived;
    std::vector<Sample*> d_out;
};

} // namespace gr::mimo
