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

// What of a frame a user may ask to see.
struct Wanted {
    bool channel = false;
    bool carriers = false;
    bool symbols = false;
};

// What became of a frame, besides its payload.
struct Outcome {
    static constexpr size_t most_symbols = 2048; // but always one block's

    Figures figures;
    int passes = 1;
    uint64_t limit_hits = 0;
    // The rest only where it is wanted. These are at the input's own scale, and through a unitary
    // transform: y = H x + n.
    std::vector<Sample> H; // [data carrier][rx][stream], at the training
    std::vector<float> noise_var;
    std::vector<Sample> y;   // [payload symbol][data carrier][rx]
    std::vector<float> llrs; // that the decoder last had
    // The first of the payload, as MMSE estimates them from what the detector was last given.
    std::vector<Sample> symbols;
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
    bool receive(const Samples& samples, const Payload& payload, int most_passes, Wanted wanted,
                 Outcome& outcome);
    // For a frame with no payload that can be decoded.
    void sound(const Samples& samples, Wanted wanted, Outcome& outcome);

    // Has the last frame.
    Demodulator& demodulator() { return d_demodulator; }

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
    void equalize(Reception reception, size_t first_block);

    void detect_all_at_once();
    void track_to_payload(bool first_time);
    void detect_while_tracking();
    void measure_noise_again();
    void detect_with_hindsight();
    bool is_beyond_rescue() const;
    void take_beliefs();
    void take_figures_from_tracker();
    bool decode_in_passes(int most_passes);
    void observe_channel(Wanted wanted, Outcome& outcome);
    void observe_carriers(Outcome& outcome);

    const Description& d_description;
    Demodulator d_demodulator;
    Frame& d_frame;
    ChannelTracker d_tracker;
    Smoother::Modes d_modes;
    Detector d_equalizer{equalizer(), "qpsk", {}};
    std::vector<Sample> d_equalized;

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
