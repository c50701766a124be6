// Eight bytes a step. GNU Radio's takes one, and each must wait for the last.
#include "fec/crc32.h"

#include <array>

namespace gr::mimo {
namespace {

constexpr size_t stride = 8;

// Table i has the remainder of each byte with i bytes of zeros after it.
constexpr auto tables = [] {
    std::array<std::array<uint32_t, 256>, stride> all{};
    for (uint32_t byte = 0; byte < 256; ++byte) {
        uint32_t remainder = byte;
        for (auto& table : all) {
            for (int bit = 0; bit < 8; ++bit) {
                remainder = (remainder >> 1U) ^ (remainder & 1U) * 0xEDB88320;
            }
            table[byte] = remainder;
        }
    }
    return all;
}();

} // namespace

uint32_t crc32(const uint8_t* bytes, size_t size)
{
    uint32_t crc = 0xFFFFFFFF;
    for (; size >= stride; size -= stride, bytes += stride) {
        const uint64_t before = crc;
        crc = 0;
        for (size_t i = 0; i < stride; ++i) {
            crc ^= tables[stride - 1 - i][static_cast<uint8_t>(bytes[i] ^ (before >> (8 * i)))];
        }
    }
    for (size_t i = 0; i < size; ++i) {
        crc = (crc >> 8U) ^ tables[0][static_cast<uint8_t>(crc ^ bytes[i])];
    }
    return ~crc;
}

} // namespace gr::mimo
