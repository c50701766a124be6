#pragma once

#include <gnuradio/block.h>

namespace gr::mimo {

/*!
 * A stream with "channel" tags in. For each tag, a vector out on each port: one path's gain in dB
 * on each carrier. Port rx * n_tx + tx has the path from tx to rx. Each vector comes twice, since
 * the Qt vector sink draws the second one that it is given.
 */
class channel_probe : virtual public gr::block {
public:
    using sptr = std::shared_ptr<channel_probe>;
    static sptr make(int n_tx = 2, int n_rx = 2, int n_carriers = 48);
};

} // namespace gr::mimo
