#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Reads the channel from the tags of one antenna's stream, flat or OFDM, and publishes a report on
 * "feedback" for every `every` of them. `bits` is for each real coefficient; 0 sends float32.
 */
class channel_reporter : virtual public link_block {
public:
    using sptr = std::shared_ptr<channel_reporter>;
    static sptr make(int n_tx, int n_rx, int bits = 8, int every = 1, int groups = 1);
};

} // namespace gr::mimo
