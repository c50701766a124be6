#pragma once

#include "ofdm/receiver_loop.h"
#include "wifi/channel_code.h"

namespace gr::mimo::wifi {

// From LLRs to MPDUs. One that is right in any pass stays so.
class PsduDecoder final : public Decoder {
public:
    void follow(const Signal& signal);

    bool decode(const float* llrs, size_t count, bool again) override;
    void believe(std::vector<float>& posterior) override;

    std::vector<Bytes> mpdus() const;
    int n_bad() const { return d_contents.n_bad; }
    // Only a good MPDU confirms it.
    int seed() const;

private:
    void unscramble(const Bytes& message, size_t phase);
    void search_for_phase(const Bytes& message);

    Signal d_signal;
    ChannelCode d_code;
    size_t d_phase = 0;
    Bytes d_plain; // the SERVICE field and the PSDU
    Bytes d_earlier;
    Contents d_contents;
};

} // namespace gr::mimo::wifi
