#pragma once

#include "codes/mode.h"

#include <array>
#include <cstdint>
#include <optional>

namespace gr::mimo {

// What a frame says about its payload.
struct Header {
    static constexpr int format_version = 1;
    static constexpr int max_length = 65535;
    using Bytes = std::array<uint8_t, 10>;

    Bytes pack() const;
    // Nothing if the CRC fails, or if the version or a field is not one that we know.
    static std::optional<Header> parse(const Bytes& bytes);

    Mode mode;
    int length = 0; // payload bytes
    int sequence = 0;
};

} // namespace gr::mimo
