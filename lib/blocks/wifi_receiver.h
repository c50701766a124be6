#pragma once

#include "wifi/frame_receiver.h"

#include <gnuradio/mimo/detector_options.h>
#include <gnuradio/mimo/link_block.h>

#include <functional>

namespace gr::mimo {

// The inside of mimo.wifi.receiver: antennas in; "pdus", "stats", "symbols" and "channel" out.
class wifi_receiver : virtual public link_block {
public:
    using sptr = std::shared_ptr<wifi_receiver>;
    static sptr make(int n_rx, const std::string& detector, int passes,
                     const detector_options& options);

    virtual void set_detector(const std::string& detector, const detector_options& options) = 0;
    virtual uint64_t undecoded() const = 0;
    virtual uint64_t overflows() const = 0;
    virtual uint64_t lost_samples() const = 0;

    // As for frame_decoder.
    using Observer =
        std::function<void(const pmt::pmt_t& stats, const wifi::FrameReceiver::Result&)>;
    virtual void set_observer(Observer observer) = 0;
};

} // namespace gr::mimo
