#include "fec/bit_code.h"

#include "fec/puncturing.h"

#include <cstring>

namespace gr::mimo {
namespace {

size_t trellis_bits(size_t n_bytes)
{
    return 2 * (8 * n_bytes + tail_bits);
}

// Without LDPC, and before repetition.
size_t coded_bits(size_t n_bytes, Rate rate)
{
    return rate == Rate::none ? 8 * n_bytes : count_sent(rate, trellis_bits(n_bytes));
}

LdpcFit fit_of(size_t n_bytes, const Carriage& carriage)
{
    return {8 * n_bytes, carriage.rate, carriage.blocks.size};
}

// A product with this moves bit 7 - i of a byte to the top of byte i of a little-endian word, and
// the lowest bit of byte i to bit 7 - i of the top byte.
constexpr uint64_t spread = 0x8040201008040201;

void unpack(const uint8_t* bytes, size_t n_bytes, uint8_t* bits)
{
    for (size_t i = 0; i < n_bytes; ++i) {
        const uint64_t eight = (bytes[i] * spread >> 7U) & 0x0101010101010101U;
        std::memcpy(bits + 8 * i, &eight, 8);
    }
}

void pack(const uint8_t* bits, size_t n_bytes, uint8_t* bytes)
{
    for (size_t i = 0; i < n_bytes; ++i) {
        uint64_t eight = 0;
        std::memcpy(&eight, bits + 8 * i, 8);
        bytes[i] = static_cast<uint8_t>(eight * spread >> 56U);
    }
}

template <class T>
void repeat(std::vector<T>& values, size_t period)
{
    for (size_t first = period; first < values.size(); first += period) {
        std::copy_n(values.data(), std::min(period, values.size() - first), &values[first]);
    }
}

void add_repeats(std::vector<float>& llrs, size_t period)
{
    for (size_t first = period; first < llrs.size(); first += period) {
        for (size_t i = 0; i < std::min(period, llrs.size() - first); ++i) {
            llrs[i] += llrs[first + i];
        }
    }
}

} // namespace

size_t BitCode::blocks_for(size_t n_bytes, Code code, Rate rate, size_t bits_per_block)
{
    return code == Code::ldpc ? LdpcFit(8 * n_bytes, rate, bits_per_block).n_blocks()
                              : (coded_bits(n_bytes, rate) - 1) / bits_per_block + 1;
}

void BitCode::encode(const uint8_t* bytes, size_t n_bytes, const Carriage& carriage, uint8_t* bits)
{
    // With the convolutional code's tail of zeros on both sides.
    d_message_bits.assign(8 * n_bytes + 2 * tail_bits, 0);
    uint8_t* message = d_message_bits.data() + tail_bits;
    unpack(bytes, n_bytes, message);
    d_coded.resize(carriage.blocks.bits());
    uint8_t* coded = d_coded.data();
    if (carriage.code == Code::ldpc) {
        fit_of(n_bytes, carriage).encode(message, coded);
    } else {
        if (carriage.rate == Rate::none) {
            std::copy_n(message, 8 * n_bytes, coded);
        } else if (carriage.rate == Rate::half) {
            convolve(d_message_bits.data(), 8 * n_bytes + tail_bits, coded);
        } else {
            d_trellis.resize(trellis_bits(n_bytes));
            uint8_t* trellis = d_trellis.data();
            convolve(d_message_bits.data(), 8 * n_bytes + tail_bits, trellis);
            for_each_sent(carriage.rate, d_trellis.size(),
                          [=](size_t sent, size_t i) { coded[sent] = trellis[i]; });
        }
        repeat(d_coded, coded_bits(n_bytes, carriage.rate));
    }
    d_shuffle.to_channel(coded, carriage.blocks, bits);
}

// An LLR for each bit of the rate-1/2 code: `soft` itself, where it has them all.
float* BitCode::depuncture(float* soft, Rate rate, size_t n_bytes)
{
    if (rate == Rate::half) {
        return soft;
    }
    d_unpunctured.assign(trellis_bits(n_bytes), 0);
    float* all = d_unpunctured.data();
    for_each_sent(rate, d_unpunctured.size(), [=](size_t sent, size_t i) { all[i] = soft[sent]; });
    return all;
}

void BitCode::decode(const float* llrs, size_t n_received, const Carriage& carriage, uint8_t* bytes,
                     size_t n_bytes, bool again)
{
    d_soft.resize(carriage.blocks.bits());
    float* soft = d_soft.data();
    d_shuffle.from_channel(llrs, n_received, carriage.blocks, soft);
    d_message_bits.resize(8 * n_bytes);
    uint8_t* message = d_message_bits.data();
    if (carriage.code == Code::ldpc) {
        d_ldpc.decode(fit_of(n_bytes, carriage), soft, again, message);
        pack(message, n_bytes, bytes);
        return;
    }
    add_repeats(d_soft, coded_bits(n_bytes, carriage.rate));
    if (carriage.rate == Rate::none) {
        std::transform(soft, soft + 8 * n_bytes, message, [](float llr) { return llr > 0; });
        pack(message, n_bytes, bytes);
    } else {
        d_trellis_decoder.decode(depuncture(soft, carriage.rate, n_bytes), n_bytes, bytes);
    }
}

void BitCode::believe(const Carriage& carriage, size_t n_bytes, float* posterior)
{
    d_beliefs = d_soft;
    float* beliefs = d_beliefs.data();
    if (carriage.code == Code::ldpc) {
        d_ldpc.believe(fit_of(n_bytes, carriage), beliefs);
    } else {
        if (carriage.rate != Rate::none) {
            float* all = depuncture(beliefs, carriage.rate, n_bytes);
            d_trellis_decoder.believe(all, n_bytes);
            if (all != beliefs) {
                for_each_sent(carriage.rate, trellis_bits(n_bytes),
                              [=](size_t sent, size_t i) { beliefs[sent] = all[i]; });
            }
        }
        repeat(d_beliefs, coded_bits(n_bytes, carriage.rate));
    }
    d_shuffle.to_channel(beliefs, carriage.blocks, posterior);
}

} // namespace gr::mimo
