#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * differential_encoder's blocks in, from n_rx antennas in flat fading. Bits out. More than one
 * predictor tap gives decision feedback.
 */
class differential_decoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<differential_decoder>;
    static sptr make(int n_tx, int n_rx, int rate, const std::string& method = "augmented",
                     const std::vector<double>& taps = {1},
                     const std::vector<int64_t>& generator = {});

    //! How many searches or reductions a limit has cut short.
    virtual uint64_t limit_hits() const = 0;
};

} // namespace gr::mimo
