#pragma once

#include "blocks/tags.h"

#include <gnuradio/block.h>
#include <gnuradio/mimo/radio_clock.h>

#include <chrono>

namespace gr::mimo {

// Gives each burst a tx_time on the clock of the radio that will send it. Without one, each of a
// USRP's channels starts when its own samples arrive. Every time is worked out from the clock, so
// after a pause or a late burst the next is on time again.
class BurstTimer {
public:
    BurstTimer(gr::block& owner, logger_ptr logger, radio_clock clock)
        : d_owner(owner), d_logger(std::move(logger)), d_clock(std::move(clock))
    {
    }

    // For a graph that starts, perhaps with another radio.
    void reset() { d_run = {}; }
    void stamp(Tags& tags, size_t length);
    // Returns once the last burst has left the radio, or the graph is told to stop.
    void drain() const;

private:
    using HostTime = std::chrono::steady_clock::time_point;
    struct Run {
        bool surveyed = false;
        bool has_radio = false;
        bool warned = false;
        bool feeds_usrp = false;
        downstream_rates downstream;
        radio_reading reading{};
        std::optional<HostTime> read_at;
        std::optional<Time> busy_until;
    };

    void survey(const gr::block& block, double rate);
    void read_clock();
    Time now() const;
    void warn_once(const char* text);

    gr::block& d_owner;
    logger_ptr d_logger;
    radio_clock d_clock;
    Run d_run;
};

} // namespace gr::mimo
