#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Points in. For each antenna, the data carriers of whole OFDM symbols out, in the scheme that a
 * burst's "frame" tag names, or else the configuration's. The differential scheme takes only
 * bursts.
 */
class scheme_encoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<scheme_encoder>;
    static sptr make(const link_config& config);
};

} // namespace gr::mimo
