#pragma once

#include <cstddef>
// crc.h uses size_t without declaring it.
#include <gnuradio/digital/crc.h>

namespace gr::mimo {

// CRC-16/CCITT-FALSE
inline unsigned crc16(const uint8_t* bytes, size_t size)
{
    static digital::crc crc(16, 0x1021, 0xFFFF, 0, false, false);
    return crc.compute(bytes, size);
}

} // namespace gr::mimo
