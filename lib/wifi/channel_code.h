#pragma once

#include "fec/convolutional_code.h"
#include "fec/ldpc_message.h"
#include "wifi/mpdus.h"
#include "wifi/signal.h"

#include <map>
#include <tuple>

namespace gr::mimo::wifi {

// A message to channel bits and back: either code, the stream parser and the interleavers.
//
// A byte's lowest bit comes first. Channel bits are in the order that a detector gives them:
// [block][carrier][symbol of the block][stream][bit].
class ChannelCode {
public:
    // For a data field, from its SERVICE bits on.
    void follow(const Signal& signal);
    // For a signal field of so many symbols.
    void follow_field(size_t n_symbols);

    size_t n_channel_bits() const { return d_n_blocks * d_places->size(); }
    // What encode() reads: the message and its padding. It puts the tail in their midst.
    size_t n_bytes() const { return d_n_blocks * d_stride / 8 + 1; }
    void encode(const uint8_t* bytes, uint8_t* channel_bits);

    // The message's bytes. LLRs beyond `count` are unknown. The rest is as for BitCode.
    const Bytes& decode(const float* llrs, size_t count, bool again);
    void reject() { d_ldpc.reject(); }
    void believe(float* posterior);

private:
    using Places = std::vector<uint16_t>;

    LdpcFit fit() const { return {d_message_bits, d_rate, d_places->size()}; }
    template <class T>
    void to_channel(const T* coded, T* channel) const;
    // The trellis decoder takes whole bytes, so a few known zeros go before the message.
    size_t n_leading_zeros() const { return d_is_ldpc ? 0 : -d_message_bits % 8; }

    // For each of a block's channel bits, its place in the unpunctured code.
    const Places* d_places = nullptr;
    size_t d_stride = 0; // a block's bits of that code
    size_t d_n_blocks = 0;
    size_t d_message_bits = 0;
    Rate d_rate = Rate::half;
    bool d_is_ldpc = false;
    std::map<std::tuple<Format, int, int, int, Code>, Places> d_known_places;

    TrellisDecoder d_trellis;
    LdpcMessageDecoder d_ldpc;
    std::vector<float> d_soft;
    Bytes d_bits;
    Bytes d_coded;
    Bytes d_message;
};

} // namespace gr::mimo::wifi
