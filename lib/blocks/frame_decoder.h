#pragma once

#include "link/frame_receiver.h"

#include <gnuradio/mimo/detector_options.h>
#include <gnuradio/mimo/link_block.h>

#include <functional>

namespace gr::mimo {

// The second half of mimo.receiver: frames from frame_synchronizer in; "pdus", "stats", "symbols",
// "channel" and, with a precoder, "feedback" out. The option `threads` shares whole frames between
// threads.
class frame_decoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<frame_decoder>;
    static sptr make(const link_config& config, int passes, const detector_options& options);

    // Takes effect from the next frame.
    virtual void set_detector(const std::string& detector, const detector_options& options) = 0;
    virtual uint64_t limit_hits() const = 0;

    // Set before the graph starts. It is called for each frame, in order, and the receiver waits
    // for it; a message queue would not push back.
    using Observer = std::function<void(const pmt::pmt_t& stats, const FrameReceiver::Result&)>;
    virtual void set_observer(Observer observer) = 0;

    // Likewise. It makes the reports, in place of the built-in one; an empty report is not sent.
    using ReportMaker =
        std::function<std::vector<uint8_t>(const pmt::pmt_t& stats, const FrameReceiver::Result&)>;
    virtual void set_reporter(ReportMaker maker) = 0;
};

} // namespace gr::mimo
