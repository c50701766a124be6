#include <gnuradio/mimo/packet_encoder.h>

#include "blocks/burst_source.h"
#include "blocks/pdu.h"
#include "core/check.h"
#include "link/payload.h"

#include <gnuradio/block_registry.h>

#include <deque>
#include <mutex>

namespace gr::mimo {
namespace {

// A queued PDU costs about this much beyond its bytes.
constexpr size_t pdu_overhead = 256;
constexpr size_t queue_limit = size_t{64} << 20U;
// So many of the largest packets stay well within the limit.
constexpr size_t running_window = 512;

class packet_encoder_impl final : public packet_encoder, public BurstSource {
public:
    explicit packet_encoder_impl(const link_config& config)
        : gr::block("packet_encoder", ports(0, 0), ports(1, 1)), d_format(config),
          d_idle_antennas(d_format.mode().idle_antennas)
    {
        message_port_register_in(keys().pdus);
        set_msg_handler(keys().pdus, [this](const pmt::pmt_t& pdu) { enqueue(pdu); });
    }

    void set_config(const link_config& config) override
    {
        const Layout& layout = d_format.layout();
        if (config.n_tx != layout.n_tx || config.fft_len != layout.fft_len ||
            config.cp_len != layout.cp_len || Mode(config).idle_antennas != d_idle_antennas) {
            refuse("a transmitter cannot change its shape: keep n_tx=", layout.n_tx,
                   ", streams=", layout.n_tx - d_idle_antennas, ", fft_len=", layout.fft_len,
                   " and cp_len=", layout.cp_len);
        }
        const std::lock_guard lock(d_format_mutex);
        d_format.follow(Mode(config));
    }

    uint64_t sent() const override { return d_sent; }

    offer_result offer(const pmt::pmt_t& pdu) override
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

    bool start() override
    {
        d_running = true;
        return BurstSource::start();
    }

    bool stop() override
    {
        d_running = false;
        return BurstSource::stop();
    }

private:
    struct Packet {
        pmt::pmt_t pdu;
        PduBytes bytes;
    };

    static Packet checked(const pmt::pmt_t& pdu)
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
    bool push(const Packet& packet)
    {
        if (d_queued_bytes + packet.bytes.size > queue_limit) {
            return false;
        }
        d_queued_bytes += packet.bytes.size + pdu_overhead;
        d_queue.push_back(packet);
        return true;
    }

    std::optional<Packet> pop()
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

    void enqueue(const pmt::pmt_t& pdu)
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

    bool advance(Input& /*input*/) override
    {
        const std::optional<Packet> next = pop();
        if (!next) {
            return false;
        }
        const auto [packet, length] = next->bytes;
        Tags tags = metadata_tags(next->pdu);
        const std::lock_guard lock(d_format_mutex);
        const Header header{d_format.mode(), static_cast<int>(length),
                            static_cast<uint16_t>(d_sent)};
        set_tag(tags, keys().frame, describe(header));
        const size_t n_bits = d_format.n_blocks(header.length) * d_format.bits_per_block();
        d_code.encode(header, d_format, packet, start_burst<uint8_t>(n_bits, std::move(tags))[0]);
        ++d_sent;
        return true;
    }

    std::mutex d_format_mutex;
    PayloadFormat d_format;
    int d_idle_antennas;
    PayloadCode d_code;
    std::mutex d_queue_mutex;
    std::deque<Packet> d_queue;
    size_t d_queued_bytes = 0;
    std::atomic<uint64_t> d_sent = 0;
    std::atomic<bool> d_running = false;
};

} // namespace

packet_encoder::sptr packet_encoder::make(const link_config& config)
{
    return gnuradio::make_block_sptr<packet_encoder_impl>(config);
}

} // namespace gr::mimo
