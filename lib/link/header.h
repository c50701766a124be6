#pragma once

#include "link/mode.h"

#include <array>
#include <cstdint>
#include <optional>

namespace gr::mimo {

// What a frame says about its payload.
struct Header {
    static constexpr int max_length = 65535;
    using Bytes = std::array<uint8_t, 10>;

    // These are settled when the payload is coded; the precoder sets the others.
    static constexpr size_t payload_bytes = 6;

    // As version 1 wherever that can say it, and else as version 2.
    Bytes pack() const;
    // Nothing if the CRC fails, or if the version or a field is not one that we know.
    static std::optional<Header> parse(const Bytes& bytes);

    Mode mode;
    int length = 0; // payload bytes
    int sequence = 0;
    // Groups of carriers with a precoder each. Above 0, precoded training precedes the payload.
    int groups = 0;
    std::optional<int> report = std::nullopt; // the one that the precoders came from
    bool of_station = false;                  // the payload starts with a station's own header
};

} // namespace gr::mimo
