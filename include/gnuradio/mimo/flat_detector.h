#pragma once

#include <gnuradio/mimo/detector_options.h>
#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Detects n_tx streams from n_rx antennas in flat fading. Out come "symbols", "bits" or "llrs",
 * one transmit antenna after another for each input item. "equalized" gives MMSE's estimates of
 * the symbols, whatever the detector.
 *
 * With state "tag", the channel ([rx][tx]) is the last "channel" tag on port 0. With "stream" it is
 * one more input, of vectors. A "noise_var" tag on port 0 replaces the noise variance. Nothing
 * is known of the vectors after a bad "channel" tag. After flat_precoder's tag, n_tx counts
 * streams; with fewer streams than antennas, the state must come by tags.
 */
class flat_detector : virtual public link_block {
public:
    using sptr = std::shared_ptr<flat_detector>;
    static sptr make(int n_tx, int n_rx, const std::string& modulation, const std::string& detector,
                     const std::string& output = "bits", const std::string& state = "tag",
                     double noise_var = 0.01, const detector_options& options = {});

    //! Takes effect at once, also while the flowgraph runs.
    virtual void set_detector(const std::string& detector,
                              const detector_options& options = {}) = 0;
    //! How many searches or reductions a limit has cut short.
    virtual uint64_t limit_hits() const = 0;
};

} // namespace gr::mimo
