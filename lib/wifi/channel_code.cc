#include "wifi/channel_code.h"

#include "fec/puncturing.h"

namespace gr::mimo::wifi {
namespace {

constexpr float surely_zero = -100;

// Where the interleaver puts bit `index` of a stream's symbol.
int interleaved(const Signal& signal, int stream, int index)
{
    const int size = signal.n_carriers() * signal.bits_per_point();
    const int columns = signal.format == Format::legacy ? 16 : 13;
    const int axis = std::max(signal.bits_per_point() / 2, 1);
    const int i = size / columns * (index % columns) + index / columns;
    const int j = axis * (i / axis) + (i + size - columns * i / size) % axis;
    const int rotation = (2 * stream % 3 + 3 * (stream / 3)) * 11 * signal.bits_per_point();
    return (j + size - rotation) % size;
}

std::vector<uint16_t> find_places(const Signal& signal, size_t stride)
{
    const int bits = signal.bits_per_point();
    const int axis = std::max(bits / 2, 1);
    const int block = signal.symbols_per_block();
    const bool is_ldpc = signal.code == Code::ldpc;
    std::vector<uint16_t> places(static_cast<size_t>(block) * signal.coded_bits());
    for_each_sent(is_ldpc ? Rate::none : signal.rate(), stride, [&](size_t sent, size_t place) {
        const int symbol = static_cast<int>(sent) / signal.coded_bits();
        const int within = static_cast<int>(sent) % signal.coded_bits();
        // The streams take an axis's bits in turn.
        const int stream = within / axis % signal.streams;
        const int parsed = within / axis / signal.streams * axis + within % axis;
        const int index = is_ldpc ? parsed : interleaved(signal, stream, parsed);
        places[((index / bits * block + symbol) * signal.streams + stream) * bits + index % bits] =
            static_cast<uint16_t>(place);
    });
    return places;
}

uint8_t mirrored(unsigned byte)
{
    byte = (byte & 0xF0U) >> 4U | (byte & 0x0FU) << 4U;
    byte = (byte & 0xCCU) >> 2U | (byte & 0x33U) << 2U;
    return static_cast<uint8_t>((byte & 0xAAU) >> 1U | (byte & 0x55U) << 1U);
}

} // namespace

void ChannelCode::follow(const Signal& signal)
{
    const int block = signal.symbols_per_block();
    d_is_ldpc = signal.code == Code::ldpc;
    d_rate = signal.rate();
    d_stride =
        static_cast<size_t>(block) * (d_is_ldpc ? signal.coded_bits() : 2 * signal.data_bits());
    d_n_blocks = signal.n_symbols / block;
    // VHT has its tail after the padding.
    d_message_bits = signal.format == Format::vht
                         ? signal.n_symbols * signal.data_bits() - tail_bits
                         : service_bits + 8 * signal.length;
    Places& places =
        d_known_places[{signal.format, signal.mcs, signal.streams, block, signal.code}];
    if (places.empty()) {
        places = find_places(signal, d_stride);
    }
    d_places = &places;
}

void ChannelCode::follow_field(size_t n_symbols)
{
    Signal slowest;
    slowest.n_symbols = n_symbols;
    follow(slowest);
    d_message_bits = n_symbols * slowest.data_bits() - tail_bits;
}

template <class T>
void ChannelCode::to_channel(const T* coded, T* channel) const
{
    for (size_t block = 0; block < d_n_blocks; ++block, coded += d_stride) {
        for (const uint16_t place : *d_places) {
            *channel++ = coded[place];
        }
    }
}

void ChannelCode::encode(const uint8_t* bytes, uint8_t* channel_bits)
{
    d_coded.resize(d_n_blocks * d_stride);
    const size_t n_bits = d_is_ldpc ? d_message_bits : d_coded.size() / 2;
    d_bits.assign(tail_bits + n_bits, 0);
    uint8_t* bits = d_bits.data() + tail_bits;
    for (size_t i = 0; i < n_bits; ++i) {
        bits[i] = bytes[i / 8] >> i % 8 & 1U;
    }
    if (d_is_ldpc) {
        fit().encode(bits, d_coded.data());
    } else {
        std::fill_n(bits + d_message_bits, tail_bits, 0);
        convolve(d_bits.data(), n_bits, d_coded.data());
    }
    to_channel(d_coded.data(), channel_bits);
}

const Bytes& ChannelCode::decode(const float* llrs, size_t count, bool again)
{
    const size_t lead = n_leading_zeros();
    d_soft.assign(2 * lead + d_n_blocks * d_stride, 0);
    float* soft = std::fill_n(d_soft.data(), 2 * lead, surely_zero);
    for (size_t block = 0; block < count / d_places->size(); ++block, soft += d_stride) {
        for (const uint16_t place : *d_places) {
            soft[place] = *llrs++;
        }
    }
    const size_t size = (lead + d_message_bits) / 8;
    d_message.resize(size);
    uint8_t* message = d_message.data();
    if (d_is_ldpc) {
        d_bits.resize(d_message_bits);
        const uint8_t* bits = d_bits.data();
        d_ldpc.decode(fit(), d_soft.data(), again, d_bits.data());
        for (size_t i = 0; i < size; ++i, bits += 8) {
            unsigned byte = 0;
            for (unsigned place = 0; place < 8; ++place) {
                byte |= static_cast<unsigned>(bits[place]) << place;
            }
            message[i] = static_cast<uint8_t>(byte);
        }
    } else {
        d_bits.assign(size + 1, 0);
        const uint8_t* bytes = d_bits.data();
        d_trellis.decode(d_soft.data(), size, d_bits.data());
        for (size_t i = 0; i < size; ++i) {
            message[i] = mirrored((bytes[i] * 256U + bytes[i + 1]) >> (8 - lead));
        }
    }
    return d_message;
}

void ChannelCode::believe(float* posterior)
{
    if (d_is_ldpc) {
        d_ldpc.believe(fit(), d_soft.data());
    } else {
        d_trellis.believe(d_soft.data(), d_message.size());
    }
    to_channel(d_soft.data() + 2 * n_leading_zeros(), posterior);
}

} // namespace gr::mimo::wifi
