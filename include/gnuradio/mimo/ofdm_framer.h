#pragma once

#include <gnuradio/mimo/link_block.h>
#include <gnuradio/mimo/radio_clock.h>

namespace gr::mimo {

/*!
 * For each antenna, a burst of data carriers in, and a frame of samples within +-1 out. A burst
 * with no "frame" tag gets a header made from the configuration. `padding` zeros go before each
 * frame, for an amplifier to ramp up in, and `amplitude` is each antenna's RMS value. `tail` zeros
 * follow each frame, to push it through a filter's delay. Its packet_len counts both.
 *
 * With a `clock`, every frame gets a tx_time that the radio can keep, and a graph that ends by
 * itself waits for the last one to leave.
 */
class ofdm_framer : virtual public link_block {
public:
    using sptr = std::shared_ptr<ofdm_framer>;
    static sptr make(const link_config& config, int padding = 0, double amplitude = 0.2,
                     int tail = 0, const radio_clock& clock = {});
};

} // namespace gr::mimo
