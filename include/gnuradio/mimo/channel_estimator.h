#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Synchronized frames in. For each antenna, the payload's data carriers out, phase-corrected and
 * scaled to unit noise, with "channel" ([carrier][rx][tx]) and "noise_var" tags. It adds "snr_db"
 * and "condition_number" to the "frame" tag.
 */
class channel_estimator : virtual public link_block {
public:
    using sptr = std::shared_ptr<channel_estimator>;
    static sptr make(const link_config& config);
};

} // namespace gr::mimo
