#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/link_config.h>

namespace gr::mimo {

/*!
 * A block that takes or makes bursts. In the packet link a frame is a burst that starts with a
 * "packet_len" tag, which counts its items, and a "frame" tag, a dictionary of its header's fields.
 */
class link_block : virtual public gr::block {
public:
    //! How many PDUs, frames or tags were unusable. They are logged at a limited rate.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::mimo
