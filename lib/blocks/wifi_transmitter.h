#pragma once

#include "wifi/signal.h"

#include <gnuradio/mimo/packet_encoder.h>
#include <gnuradio/mimo/radio_clock.h>

namespace gr::mimo {

// The inside of mimo.wifi.transmitter: MPDUs in on "pdus"; a burst out for each frame.
class wifi_transmitter : virtual public link_block {
public:
    struct settings {
        int most_mpdus;
        bool add_fcs;
        int padding;
        double amplitude;
        int tail;
    };

    using sptr = std::shared_ptr<wifi_transmitter>;
    static sptr make(const wifi::Signal& mode, const settings& settings, const radio_clock& clock);

    // From the next frame. The number of antennas stays.
    virtual void set_mode(const wifi::Signal& mode) = 0;
    virtual uint64_t sent() const = 0;
    virtual packet_encoder::offer_result offer(const pmt::pmt_t& pdu) = 0;
};

} // namespace gr::mimo
