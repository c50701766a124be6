#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Bits in, one in each byte; rate * n_tx of them form a label. For each antenna, a block of n_tx
 * slots out for each label, with a total power of 1, which a "tx_power" tag tells. A reference
 * block starts the stream, and each burst. An empty generator takes the table's.
 */
class differential_encoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<differential_encoder>;
    static sptr make(int n_tx, int rate, const std::vector<int64_t>& generator = {});
};

} // namespace gr::mimo
