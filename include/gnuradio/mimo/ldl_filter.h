#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * The "ldl" precoder's receive filter, in flat fading. n_rx antennas in, with "channel" and
 * "precoder" tags; n_tx separate streams out, with their gains as a diagonal "channel" tag.
 */
class ldl_filter : virtual public link_block {
public:
    using sptr = std::shared_ptr<ldl_filter>;
    static sptr make(int n_tx, int n_rx);
};

} // namespace gr::mimo
