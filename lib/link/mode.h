#pragma once

#include "fec/coding.h"
#include "schemes/scheme.h"

#include <gnuradio/mimo/link_config.h>

namespace gr::mimo {

// How a payload is sent: the part of link_config that may change from frame to frame.
struct Mode {
    // The order of this list is part of the frame format.
    static const std::vector<std::string>& schemes();

    Mode() = default;
    explicit Mode(const link_config& config);

    // Throws unless both are names that we know.
    void set_coding(const std::string& code_name, const std::string& rate_name);
    void check() const;
    bool is_coherent() const { return scheme != "differential"; }
    bool operator==(const Mode& other) const;

    std::string scheme;
    int spreading = 0;
    std::string modulation;
    Code code = Code::convolutional;
    Rate fec = Rate::none;
    int idle_antennas = 0; // how many fewer streams there are than antennas
};

} // namespace gr::mimo
