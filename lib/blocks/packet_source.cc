#include "blocks/packet_source.h"

#include "core/check.h"

namespace gr::mimo {
namespace {

void check_packet_size(size_t size)
{
    if (size < 1 || size > Header::max_length) {
        refuse("a PDU of ", size, " bytes: send 1 to 65535");
    }
}

} // namespace

PacketSource::PacketSource(const link_config& config, bool roomy)
    : BurstSource(roomy), d_config(config),
      d_queue(*this, check_packet_size, [this](const std::string& reason) { drop(reason); })
{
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

bool PacketSource::start()
{
    d_queue.set_running(true);
    return BurstSource::start();
}

bool PacketSource::stop()
{
    d_queue.set_running(false);
    return BurstSource::stop();
}

bool PacketSource::advance(Input& /*input*/)
{
    const std::optional<PduQueue::Packet> next = d_queue.pop();
    if (!next) {
        return false;
    }
    encode(next->bytes, metadata_tags(next->pdu));
    ++d_sent;
    return true;
}

} // namespace gr::mimo
