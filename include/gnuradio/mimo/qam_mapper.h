#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Bits in, one in each byte, most significant first. Gray-labelled points of mean energy 1 out.
 * It takes plain streams and bursts; a burst's "frame" tag overrides the modulation.
 */
class qam_mapper : virtual public link_block {
public:
    using sptr = std::shared_ptr<qam_mapper>;
    static sptr make(const std::string& modulation);
};

} // namespace gr::mimo
