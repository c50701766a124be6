#pragma once

#include "blocks/burst_source.h"
#include "blocks/pdu.h"
#include "link/payload.h"

#include <gnuradio/mimo/packet_encoder.h>

#include <deque>
#include <mutex>

namespace gr::mimo {

// The start of a transmitter: a queue of PDUs, of which each becomes one burst.
class PacketSource : public packet_encoder, public BurstSource {
public:
    uint64_t sent() const override { return d_sent; }
    offer_result offer(const pmt::pmt_t& pdu) override;
    bool start() override;
    bool stop() override;

protected:
    PacketSource(const link_config& config, bool roomy);

    // Throws unless a running transmitter could change to this configuration.
    void check_shape(const link_config& config) const;
    Header header_for(const Mode& mode, PduBytes packet, uint64_t sequence) const;

    // Starts the packet's burst. `tags` has the PDU's metadata.
    virtual void encode(PduBytes packet, Tags tags) = 0;

private:
    struct Packet {
        pmt::pmt_t pdu;
        PduBytes bytes;
    };

    static Packet checked(const pmt::pmt_t& pdu);
    bool push(const Packet& packet);
    std::optional<Packet> pop();
    void enqueue(const pmt::pmt_t& pdu);
    bool advance(Input& input) final;

    link_config d_config;
    std::mutex d_queue_mutex;
    std::deque<Packet> d_queue;
    size_t d_queued_bytes = 0;
    std::atomic<uint64_t> d_sent = 0;
    std::atomic<bool> d_running = false;
};

} // namespace gr::mimo
