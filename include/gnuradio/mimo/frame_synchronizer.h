#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Antenna streams in. A burst out for each frame whose header decodes, with frequency offset and
 * DC removed. Its "frame" tag also has "frequency_offset", in subcarriers, and "sample_offset".
 * With a radio's rx_time and rx_rate tags it has "rx_time" too, and gaps count as lost samples.
 */
class frame_synchronizer : virtual public link_block {
public:
    using sptr = std::shared_ptr<frame_synchronizer>;
    static sptr make(const link_config& config);

    virtual uint64_t overflows() const = 0;
    virtual uint64_t lost_samples() const = 0;
};

} // namespace gr::mimo
