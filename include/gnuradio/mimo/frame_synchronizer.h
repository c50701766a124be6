#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Antenna streams in. A burst out for each frame whose header decodes, with frequency offset and
 * DC removed. Its "frame" tag also has "frequency_offset", in subcarriers, and "sample_offset".
 */
class frame_synchronizer : virtual public link_block {
public:
    using sptr = std::shared_ptr<frame_synchronizer>;
    static sptr make(const link_config& config);
};

} // namespace gr::mimo
