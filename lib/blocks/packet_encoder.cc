#include <gnuradio/mimo/packet_encoder.h>

#include "blocks/burst_source.h"
#include "core/check.h"
#include "link/payload.h"

#include <deque>
#include <mutex>

namespace gr::mimo {
namespace {

// A queued PDU costs about this much beyond its bytes.
constexpr size_t pdu_overhead = 256;
constexpr size_t queue_limit = size_t{64} << 20U;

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

private:
    void enqueue(const pmt::pmt_t& pdu)
    {
        if (!pmt::is_pair(pdu) || !pmt::is_dict(pmt::car(pdu)) ||
            !pmt::is_u8vector(pmt::cdr(pdu))) {
            drop("a message that is not a PDU: send a pair of a dictionary and a u8vector");
            return;
        }
        const size_t length = pmt::length(pmt::cdr(pdu));
        if (length < 1 || length > Header::max_length) {
            drop("a PDU of " + std::to_string(length) + " bytes: send 1 to 65535");
        } else if (d_queued_bytes + length > queue_limit) {
            drop("a PDU that found 64 MiB waiting: offer them more slowly");
        } else {
            d_queued_bytes += length + pdu_overhead;
            d_queue.push_back(pdu);
        }
    }

    bool advance(Input& /*input*/) override
    {
        if (d_queue.empty()) {
            return false;
        }
        const pmt::pmt_t pdu = d_queue.front();
        d_queue.pop_front();
        size_t length = 0;
        const uint8_t* packet = pmt::u8vector_elements(pmt::cdr(pdu), length);
        d_queued_bytes -= length + pdu_overhead;

        Tags tags;
        for (pmt::pmt_t rest = pmt::car(pdu); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            set_tag(tags, pmt::caar(rest), pmt::cdar(rest));
        }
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
    std::deque<pmt::pmt_t> d_queue;
    size_t d_queued_bytes = 0;
    std::atomic<uint64_t> d_sent = 0;
};

} // namespace

packet_encoder::sptr packet_encoder::make(const link_config& config)
{
    return gnuradio::make_block_sptr<packet_encoder_impl>(config);
}

} // namespace gr::mimo
