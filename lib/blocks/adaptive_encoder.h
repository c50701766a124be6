#pragma once

#include "link/mode.h"
#include "precode/precoded_training.h"

#include <gnuradio/mimo/packet_encoder.h>

#include <functional>

namespace gr::mimo {

// How one frame is to be sent.
struct FramePlan {
    int sequence;
    Mode mode;
    Precoders precoders;       // none for an open loop
    std::optional<int> report; // that they came from
};

// All of a transmitter but its framer: "pdus" in, and each antenna's data carriers out. `plan` is
// asked just before each packet is encoded. It may change the number of streams, which the ports of
// the separate blocks cannot follow.
packet_encoder::sptr make_adaptive_encoder(const link_config& config,
                                           std::function<FramePlan(size_t length)> plan);

} // namespace gr::mimo
