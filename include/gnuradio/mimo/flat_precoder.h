#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Streams of points in, n_tx antennas out, at a total power of n_tx. Reports come in on "feedback",
 * and take effect between bursts. A "precoder" tag ([tx][stream]) marks each change, and the
 * flat-fading receivers multiply the channel by it.
 */
class flat_precoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<flat_precoder>;
    static sptr make(int n_tx, const feedback_config& config);

    virtual feedback_counts counts() const = 0;
};

} // namespace gr::mimo
