#include <gnuradio/mimo/cdm_spreader.h>

#include "blocks/burst_block.h"
#include "ofdm/payload.h"

namespace gr::mimo {
namespace {

class cdm_spreader_impl final : public cdm_spreader, public BurstBlock {
public:
    cdm_spreader_impl(const link_config& config, PayloadFormat format)
        : gr::block("cdm_spreader", ports(1, sizeof(Sample)), ports(config.n_tx, sizeof(Sample))),
          BurstBlock(format.scheme().points_per_block()), d_default(config),
          d_format(std::move(format))
    {
    }

private:
    void process(const Burst& burst) override
    {
        const std::optional<Header> header = header_in(burst.tags);
        d_format.follow(header ? header->mode : d_default);
        const size_t per_block = d_format.scheme().points_per_block();
        const size_t n_blocks = (burst.length + per_block - 1) / per_block;
        const Sample* points = burst.rows<Sample>()[0];
        if (burst.length % per_block != 0) {
            d_padded.assign(points, points + burst.length);
            d_padded.resize(n_blocks * per_block);
            points = d_padded.data();
        }
        const size_t length = n_blocks * d_format.carriers_per_block();
        d_format.scheme().encode(points, n_blocks,
                                 start_burst<Sample>(length, burst.tags_for(length), burst.framed));
    }

    Mode d_default;
    PayloadFormat d_format;
    std::vector<Sample> d_padded;
};

} // namespace

cdm_spreader::sptr cdm_spreader::make(const link_config& config)
{
    return gnuradio::make_block_sptr<cdm_spreader_impl>(config, PayloadFormat(config));
}

} // namespace gr::mimo
