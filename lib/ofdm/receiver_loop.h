#pragma once

#include "ofdm/channel_tracker.h"
#include "ofdm/demodulator.h"
#include "schemes/scheme.h"

namespace gr::mimo {

// A payload's code, and the order of its bits.
class Decoder {
public:
    virtual ~Decoder() = default;

    // Whether the result passes its check. The LLRs may end early. They are `again` of the same
    // payload in each pass after the first.
    virtual bool decode(const float* llrs, size_t count, bool again) = 0;
    // After that, the a-posteriori LLR of every channel bit.
    virtual void believe(std::vector<float>& posterior) = 0;
};

// What a frame's header has said.
struct Payload {
    const Planes& header; // as add_pilots() gives it
    size_t n_symbols;     // that are there, from the header's first
    size_t message_bits;
    int streams;
    int groups; // of carriers with a precoder each, whose training follows the header; or 0
    bool coherent;
    Scheme& scheme;
    Detector& detector;
    Decoder& decoder;
};

// Takes one frame from its samples to its decoded payload:
//
//     FFT -> estimate channel and noise -> whiten -> detect -> decode
//                      ^                               |         |
//                      +---------- decisions ----------+---------+
//
// A still frame that decodes takes one pass, and nothing comes back. In one that moves, each few
// symbols' decisions predict the channel for the next. One that fails gets more passes, in which
// the decoder's beliefs measure the channel and the noise again, and are the detector's priors.
class ReceiverLoop {
public:
    explicit ReceiverLoop(const Description& description);

    // Whether the payload passed its check.
    bool receive(const Samples& samples, const Payload& payload, int most_passes);

    // The rest is of the last frame.
    Demodulator& demodulator() { return d_demodulator; }
    int passes() const { return d_passes; }
    const std::vector<float>& llrs() const { return d_llrs; }
    // The payload's first symbol, counted from the header's.
    size_t first_symbol() const { return d_first_symbol; }
    // At the training and through the precoder, as [data carrier][rx][stream].
    std::vector<Sample> channel(Demodulator::Units units);

private:
    // Some of the payload's blocks.
    struct Span {
        size_t first;
        size_t count;
    };

    size_t start_of(size_t block) const { return d_first_symbol + block * d_block_len; }
    size_t symbols_in(Span span) const { return span.count * d_block_len; }
    Span stride_from(size_t block) const;

    void find_precoders(const Planes& responses);
    const Planes& through_precoders(Planes& streams, size_t first);
    const Planes& sent_in(Span span);
    void detect(Span span, const Planes& responses, double noise_var);

    void detect_all_at_once();
    void track_to_payload(bool first_time);
    void detect_while_tracking();
    void measure_noise_again();
    void detect_with_hindsight();
    bool is_beyond_rescue() const;
    void take_beliefs();
    void take_figures_from_tracker();

    const Description& d_description;
    Demodulator d_demodulator;
    Frame& d_frame;
    ChannelTracker d_tracker;
    Smoother::Modes d_modes;

    const Payload* d_payload = nullptr;
    size_t d_first_symbol = 0;
    size_t d_block_len = 1;
    size_t d_n_blocks = 0;
    size_t d_block_bits = 0;
    Precoders d_precoders;
    double d_crowding = 1;

    std::vector<float> d_llrs;
    int d_passes = 0;
    std::vector<float> d_priors;
    std::vector<uint8_t> d_bits; // the decisions
    std::vector<Sample> d_points;
    std::vector<Sample> d_channel;
    Planes d_carriers;
    Planes d_streams;
    Planes d_antennas;
    Planes d_sent;
    Planes d_residuals;
};

} // namespace gr::mimo
