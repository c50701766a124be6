#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * A burst of LLRs in for each frame. Packets whose CRC holds go out on "pdus", and every frame's
 * "frame" dictionary, with "crc_ok" added, on "stats".
 */
class packet_decoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<packet_decoder>;
    static sptr make(const link_config& config);
};

} // namespace gr::mimo
