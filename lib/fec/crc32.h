#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mimo {

// The CRC-32 of Ethernet, Wi-Fi and zlib.
uint32_t crc32(const uint8_t* bytes, size_t size);

} // namespace gr::mimo
