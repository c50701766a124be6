#include <gnuradio/mimo/packet_decoder.h>

#include "blocks/burst_block.h"
#include "core/check.h"
#include "link/payload.h"

namespace gr::mimo {
namespace {

class packet_decoder_impl final : public packet_decoder, public BurstBlock {
public:
    explicit packet_decoder_impl(const link_config& config)
        : gr::block("packet_decoder", ports(1, sizeof(float)), ports(0, 0)), d_format(config)
    {
        message_port_register_out(keys().pdus);
        message_port_register_out(keys().stats);
    }

private:
    void process(const Burst& burst) override
    {
        const std::optional<Header> header = header_in(burst.tags);
        if (!header) {
            refuse("a burst with no 'frame' tag to say what it holds");
        }
        d_format.follow(header->mode);
        const uint8_t* packet =
            d_code.decode(*header, d_format, burst.rows<float>()[0], burst.length);
        const pmt::pmt_t stats =
            with(find_tag(burst.tags, keys().frame), "crc_ok", pmt::from_bool(packet != nullptr));
        message_port_pub(keys().stats, stats);
        if (packet != nullptr) {
            message_port_pub(keys().pdus,
                             pmt::cons(stats, pmt::init_u8vector(header->length, packet)));
        }
    }

    PayloadFormat d_format;
    PayloadCode d_code;
};

} // namespace

packet_decoder::sptr packet_decoder::make(const link_config& config)
{
    return gnuradio::make_block_sptr<packet_decoder_impl>(config);
}

} // namespace gr::mimo
