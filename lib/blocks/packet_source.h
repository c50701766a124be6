#pragma once

#include "blocks/burst_source.h"
#include "blocks/pdu_queue.h"
#include "link/payload.h"

namespace gr::mimo {

// The start of a transmitter: a queue of PDUs, of which each becomes one burst.
class PacketSource : public packet_encoder, public BurstSource {
public:
    uint64_t sent() const override { return d_sent; }
    offer_result offer(const pmt::pmt_t& pdu) override { return d_queue.offer(pdu); }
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
    bool advance(Input& input) final;

    link_config d_config;
    PduQueue d_queue;
    std::atomic<uint64_t> d_sent = 0;
};

} // namespace gr::mimo
