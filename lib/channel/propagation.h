#pragma once

#include "channel/fading.h"
#include "channel/transmit_chain.h"

namespace gr::mimo {

// From the transmitter's chains, through multipath, to the receive antennas.
class Propagation {
public:
    explicit Propagation(const channel_config& config, uint32_t random_stream = 0);

    Fading& fading() { return d_fading; }
    void start_burst() { d_silent = d_ramp; }

    // Takes samples [first, first + count) of each antenna, through the channel as it stands.
    // `tx_power` is their mean power, in total.
    void run(const std::vector<const Sample*>& in, size_t first, size_t count,
             const std::vector<Sample*>& out, double tx_power);

private:
    Fading d_fading;
    std::vector<TransmitChain> d_chains; // empty where they are flawless
    size_t d_memory;
    size_t d_ramp;
    size_t d_silent = 0;
    std::vector<std::vector<Sample>> d_lines; // for each transmit antenna, its past and its input
};

} // namespace gr::mimo
