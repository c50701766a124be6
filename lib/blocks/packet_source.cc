#include "blocks/packet_source.h"

#include "core/check.h"

#include <gnuradio/block_registry.h>

namespace gr::mimo {
namespace {

// A queued PDU costs about this much beyond its bytes.
constexpr size_t pdu_overhead = 256;
constexpr size_t queue_limit = size_t{64} << 20U;
// So many of the largest packets stay well within the limit.
constexpr size_t running_window = 512;

} // namespace

PacketSource::PacketSource(const link_config& config, bool roomy)
    : BurstSource(roomy), d_config(config)
{
    message_port_register_in(keys().pdus);
    set_msg_handler(keys().pdus, [this](const pmt::pmt_t& pdu) { enqueue(pdu); });
}

void PacketSource::check_shape(const link_config& config) const
{
    const int idle_antennas = Mode(d_config).idle_antennas;
    if (config.n_tx != d_config.n_tx || config.fft_len != d_config.fft_len ||
        config.cp_len != d_config.cp_len || Mode(config).idle_antennas != idle_antennas) {
        refuse("a transmitter cannot change its shape: keep n_tx=", d_config.n_tx,
               ", streams=", d_config.n_tx - idle_antennas, ", fft_len=", d_config.fft_len,
               " and cp_len=", d_config.cp_len);
    }
    if (config.adapt != d_config.adapt) {
        refuse("a transmitter cannot start or stop adapting: keep adapt=",
               d_config.adapt ? "True" : "False");
    }
}

Header PacketSource::header_for(const Mode& mode, PduBytes packet, uint64_t sequence) const
{
    Header header{mode, static_cast<int>(packet.size), static_cast<uint16_t>(sequence)};
    header.of_station = d_config.station;
    return header;
}

packet_encoder::offer_result PacketSource::offer(const pmt::pmt_t& pdu)
{
    const Packet packet = checked(pdu);
    {
        const std::lock_guard lock(d_queue_mutex);
        if (d_running && d_queue.size() >= running_window) {
            return offer_result::busy;
        }
        if (!push(packet)) {
            return d_running ? offer_result::busy : offer_result::full;
        }
    }
    global_block_registry.notify_blk(symbol_name());
    return offer_result::queued;
}

bool PacketSource::start()
{
    d_running = true;
    return BurstSource::start();
}

bool PacketSource::stop()
{
    d_running = false;
    return BurstSource::stop();
}

PacketSource::Packet PacketSource::checked(const pmt::pmt_t& pdu)
{
    const std::optional<PduBytes> bytes = pdu_bytes(pdu);
    if (!bytes) {
        refuse("a message that is not a PDU: send a pair of a dictionary and a vector");
    }
    if (bytes->size < 1 || bytes->size > Header::max_length) {
        refuse("a PDU of ", bytes->size, " bytes: send 1 to 65535");
    }
    return {pdu, *bytes};
}

// The caller holds the queue's mutex.
bool PacketSource::push(const Packet& packet)
{
    if (d_queued_bytes + packet.bytes.size > queue_limit) {
        return false;
    }
    d_queued_bytes += packet.bytes.size + pdu_overhead;
    d_queue.push_back(packet);
    return true;
}

std::optional<PacketSource::Packet> PacketSource::pop()
{
    const std::lock_guard lock(d_queue_mutex);
    if (d_queue.empty()) {
        return std::nullopt;
    }
    Packet packet = std::move(d_queue.front());
    d_queue.pop_front();
    d_queued_bytes -= packet.bytes.size + pdu_overhead;
    return packet;
}

void PacketSource::enqueue(const pmt::pmt_t& pdu)
{
    try {
        const Packet packet = checked(pdu);
        const std::lock_guard lock(d_queue_mutex);
        if (!push(packet)) {
            refuse("a PDU that found 64 MiB waiting: offer them more slowly");
        }
    } catch (const std::invalid_argument& error) {
        drop(error.what());
    }
}

bool PacketSource::advance(Input& /*input*/)
{
    const std::optional<Packet> next = pop();
    if (!next) {
        return false;
    }
    encode(next->bytes, metadata_tags(next->pdu));
    ++d_sent;
    return true;
}

} // namespace gr::mimo
