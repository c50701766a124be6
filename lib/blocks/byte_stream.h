// The blocks between a stream of bytes and the link's packets. Messages have no back-pressure, so
// each end looks at how much is waiting, and leaves its input in the buffer while that is too much.
#pragma once

#include <gnuradio/mimo/packet_encoder.h>

#include <chrono>

namespace gr::mimo {

// The scheduler cannot wait for a queue or for a time, so these blocks look again after this long.
constexpr std::chrono::milliseconds byte_stream_poll{1};

// Bytes in; packets go straight to the encoder. A byte waits at most `flush_after` seconds for its
// packet to fill. The "pdus" port tells the encoder of the end, and carries nothing else.
gr::block_sptr make_stream_cutter(packet_encoder::sptr encoder, int packet_size,
                                  double flush_after);

// A receiver's "pdus" in; their bytes out, with a "gap" tag after packets that are missing.
class stream_joiner : virtual public link_block {
public:
    using sptr = std::shared_ptr<stream_joiner>;
    static sptr make();

    virtual uint64_t lost() const = 0;
    virtual bool is_full() const = 0;
};

// Reads one antenna beside the receiver, and so holds up its source while the joiner is full.
gr::block_sptr make_stream_brake(stream_joiner::sptr joiner);

} // namespace gr::mimo
