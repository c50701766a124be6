#pragma once

#include "schemes/scheme.h"

#include <gnuradio/mimo/link_config.h>

namespace gr::mimo {

// How a payload is sent: the part of link_config that may change from frame to frame.
struct Mode {
    // The order of these lists is part of the frame format.
    static const std::vector<std::string>& schemes();
    static const std::vector<std::string>& code_rates();

    Mode() = default;
    explicit Mode(const link_config& config);

    void check() const;
    bool is_coherent() const { return scheme != "differential"; }
    bool operator==(const Mode& other) const;

    std::string scheme;
    int spreading = 0;
    std::string modulation;
    std::string fec;
    int idle_antennas = 0; // how many fewer streams there are than antennas
};

} // namespace gr::mimo
