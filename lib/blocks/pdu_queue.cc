#include "blocks/pdu_queue.h"

#include "core/check.h"

#include <gnuradio/block_registry.h>

namespace gr::mimo {
namespace {

// A queued PDU costs about this much beyond its bytes.
constexpr size_t pdu_cost = 256;
constexpr size_t most_queued_bytes = size_t{64} << 20U;
// So many of the largest packets stay well within the limit.
constexpr size_t most_while_running = 512;

} // namespace

PduQueue::PduQueue(gr::block& owner, Check check, const Drop& drop)
    : d_owner(owner), d_check(std::move(check))
{
    owner.message_port_register_in(keys().pdus);
    owner.set_msg_handler(keys().pdus, [this, drop](const pmt::pmt_t& pdu) {
        try {
            const Packet packet = checked(pdu);
            const std::lock_guard lock(d_mutex);
            if (!push(packet)) {
                refuse("a PDU that found 64 MiB waiting: offer them more slowly");
            }
        } catch (const std::invalid_argument& error) {
            drop(error.what());
        }
    });
}

PduQueue::Packet PduQueue::checked(const pmt::pmt_t& pdu) const
{
    const std::optional<PduBytes> bytes = pdu_bytes(pdu);
    if (!bytes) {
        refuse("a message that is not a PDU: send a pair of a dictionary and a vector");
    }
    d_check(bytes->size);
    return {pdu, *bytes};
}

// The caller holds the mutex.
bool PduQueue::push(const Packet& packet)
{
    if (d_bytes + packet.bytes.size > most_queued_bytes) {
        return false;
    }
    d_bytes += packet.bytes.size + pdu_cost;
    d_packets.push_back(packet);
    return true;
}

packet_encoder::offer_result PduQueue::offer(const pmt::pmt_t& pdu)
{
    using Result = packet_encoder::offer_result;
    const Packet packet = checked(pdu);
    {
        const std::lock_guard lock(d_mutex);
        if ((d_running && d_packets.size() >= most_while_running) || !push(packet)) {
            return d_running ? Result::busy : Result::full;
        }
    }
    global_block_registry.notify_blk(d_owner.symbol_name());
    return Result::queued;
}

std::optional<PduQueue::Packet> PduQueue::pop(const std::function<bool(size_t size)>& takes)
{
    const std::lock_guard lock(d_mutex);
    if (d_packets.empty() || (takes && !takes(d_packets.front().bytes.size))) {
        return std::nullopt;
    }
    Packet packet = std::move(d_packets.front());
    d_packets.pop_front();
    d_bytes -= packet.bytes.size + pdu_cost;
    return packet;
}

} // namespace gr::mimo
