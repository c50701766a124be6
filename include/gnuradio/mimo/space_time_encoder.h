#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Points in. For each antenna, the slots of one codeword after another out, with a total power of
 * 1, which a "tx_power" tag tells. Zeros fill up a burst's last codeword.
 */
class space_time_encoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<space_time_encoder>;
    static sptr make(const std::string& code, int n_tx, const std::string& rotation = "real");
};

} // namespace gr::mimo
