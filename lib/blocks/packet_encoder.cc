#include <gnuradio/mimo/packet_encoder.h>

#include "blocks/packet_source.h"
#include "core/check.h"

namespace gr::mimo {
namespace {

class packet_encoder_impl final : public PacketSource {
public:
    explicit packet_encoder_impl(const link_config& config)
        : gr::block("packet_encoder", ports(0, 0), ports(1, 1)),
          PacketSource(config, /*roomy=*/true), d_format(config)
    {
    }

    void set_config(const link_config& config) override
    {
        check_shape(config);
        const std::lock_guard lock(d_format_mutex);
        d_format.follow(Mode(config));
    }

private:
    void encode(PduBytes packet, Tags tags) override
    {
        const std::lock_guard lock(d_format_mutex);
        const Header header = header_for(d_format.mode(), packet, sent());
        set_tag(tags, keys().frame, describe(header));
        const size_t n_bits = d_format.n_blocks(header.length) * d_format.bits_per_block();
        d_code.encode(header, d_format, packet.data,
                      start_burst<uint8_t>(n_bits, std::move(tags))[0]);
    }

    std::mutex d_format_mutex;
    PayloadFormat d_format;
    PayloadCode d_code;
};

} // namespace

packet_encoder::sptr packet_encoder::make(const link_config& config)
{
    if (config.adapt) {
        refuse("the transmitter's parts keep to one mode: with adapt=True use mimo.transmitter");
    }
    return gnuradio::make_block_sptr<packet_encoder_impl>(config);
}

} // namespace gr::mimo
