#pragma once

#include <gnuradio/mimo/detector_options.h>
#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * Decodes space_time_encoder's codewords in flat fading. Ports and tags are flat_detector's. A
 * codeword is decoded with the channel at its first slot.
 */
class space_time_decoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<space_time_decoder>;
    static sptr make(const std::string& code, int n_tx, int n_rx, const std::string& modulation,
                     const std::string& detector = "sphere", const std::string& output = "bits",
                     const std::string& state = "tag", double noise_var = 0.01,
                     const std::string& rotation = "real", const detector_options& options = {});

    //! Takes effect at once, also while the flowgraph runs.
    virtual void set_detector(const std::string& detector,
                              const detector_options& options = {}) = 0;

    //! How many searches or reductions a limit has cut short.
    virtual uint64_t limit_hits() const = 0;
};

} // namespace gr::mimo
