#pragma once

#include "blocks/pdu.h"

#include <gnuradio/mimo/packet_encoder.h>

#include <deque>
#include <functional>
#include <mutex>

namespace gr::mimo {

// What waits for a transmitter, from its "pdus" port or from other threads: see packet_encoder.
class PduQueue {
public:
    struct Packet {
        pmt::pmt_t pdu;
        PduBytes bytes;
    };
    // Throws std::invalid_argument for a size that cannot be sent.
    using Check = std::function<void(size_t size)>;
    using Drop = std::function<void(const std::string& reason)>;

    PduQueue(gr::block& owner, Check check, const Drop& drop);

    void set_running(bool running) { d_running = running; }
    packet_encoder::offer_result offer(const pmt::pmt_t& pdu);
    // The oldest, unless `takes` declines its size.
    std::optional<Packet> pop(const std::function<bool(size_t size)>& takes = nullptr);

private:
    Packet checked(const pmt::pmt_t& pdu) const;
    bool push(const Packet& packet);

    gr::block& d_owner;
    Check d_check;
    std::mutex d_mutex;
    std::deque<Packet> d_packets;
    size_t d_bytes = 0;
    std::atomic<bool> d_running = false;
};

} // namespace gr::mimo
