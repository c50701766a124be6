#pragma once

#include <gnuradio/mimo/detector_options.h>
#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Bursts of data carriers in, with "channel" and "noise_var" tags as channel_estimator makes them.
 * "symbols", "bits" or "llrs" out, in the order that the spreader took the points. "equalized"
 * gives MMSE's estimates of the symbols, whatever the detector.
 */
class ofdm_detector : virtual public link_block {
public:
    using sptr = std::shared_ptr<ofdm_detector>;
    static sptr make(const link_config& config, const std::string& output = "llrs",
                     const detector_options& options = {});

    //! Takes effect at once, also while the flowgraph runs.
    virtual void set_detector(const std::string& detector,
                              const detector_options& options = {}) = 0;
    //! How many searches or reductions a limit has cut short.
    virtual uint64_t limit_hits() const = 0;
};

} // namespace gr::mimo
