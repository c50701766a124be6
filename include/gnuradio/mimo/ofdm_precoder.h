#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * For each stream, bursts of data carriers in; for each antenna, precoded ones out, after training
 * through the precoder. Reports come in on "feedback", and take effect between frames.
 */
class ofdm_precoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<ofdm_precoder>;
    static sptr make(const link_config& config);

    virtual feedback_counts counts() const = 0;
};

} // namespace gr::mimo
