#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Points in. For each antenna, the data carriers of whole OFDM symbols out, Hadamard-spread and
 * interleaved in frequency. It takes plain streams and bursts; a "frame" tag overrides the
 * spreading, and zeros fill up a burst's last OFDM symbol.
 */
class cdm_spreader : virtual public link_block {
public:
    using sptr = std::shared_ptr<cdm_spreader>;
    static sptr make(const link_config& config);
};

} // namespace gr::mimo
