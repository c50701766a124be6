#include <gnuradio/mimo/cdm_spreader.h>
#include <gnuradio/mimo/scheme_encoder.h>

#include "blocks/burst_block.h"
#include "core/check.h"
#include "link/payload.h"

namespace gr::mimo {
namespace {

template <class Interface>
class scheme_encoder_impl final : public Interface, public BurstBlock {
public:
    scheme_encoder_impl(const std::string& name, const link_config& config, PayloadFormat format)
        : gr::block(name, ports(1, sizeof(Sample)), ports(format.streams(), sizeof(Sample))),
          BurstBlock(format.scheme().reference_blocks() == 0 ? format.scheme().points_per_block()
                                                             : 0),
          d_default(config), d_format(std::move(format))
    {
    }

private:
    void process(const Burst& burst) override
    {
        const std::optional<Header> header = header_in(burst.tags);
        d_format.follow(header ? header->mode : d_default);
        if (d_format.mode().idle_antennas != d_default.idle_antennas) {
            refuse("a frame for another number of streams than this block has ports");
        }
        const size_t per_block = d_format.scheme().points_per_block();
        const size_t n_blocks = (burst.length + per_block - 1) / per_block;
        const Sample* points = burst.padded(n_blocks * per_block, d_padded);
        const size_t length = d_format.carriers_for(n_blocks);
        d_format.scheme().encode(points, n_blocks,
                                 start_burst<Sample>(length, burst.tags_for(length), burst.framed));
    }

    Mode d_default;
    PayloadFormat d_format;
    std::vector<Sample> d_padded;
};

} // namespace

scheme_encoder::sptr scheme_encoder::make(const link_config& config)
{
    return gnuradio::make_block_sptr<scheme_encoder_impl<scheme_encoder>>("scheme_encoder", config,
                                                                          PayloadFormat(config));
}

cdm_spreader::sptr cdm_spreader::make(const link_config& config)
{
    if (config.scheme != "multiplex") {
        refuse("cdm_spreader is for scheme 'multiplex': for '", config.scheme,
               "' use scheme_encoder");
    }
    return gnuradio::make_block_sptr<scheme_encoder_impl<cdm_spreader>>("cdm_spreader", config,
                                                                        PayloadFormat(config));
}

} // namespace gr::mimo
