#include <gnuradio/mimo/qam_mapper.h>

#include "blocks/burst_block.h"
#include "core/constellation.h"

namespace gr::mimo {
namespace {

class qam_mapper_impl final : public qam_mapper, public BurstBlock {
public:
    explicit qam_mapper_impl(const std::string& modulation)
        : gr::block("qam_mapper", ports(1, 1), ports(1, sizeof(Sample))),
          BurstBlock(Constellation(modulation).bits_per_symbol()), d_default(modulation)
    {
        Constellation(modulation).check_carries_bits();
    }

private:
    void process(const Burst& burst) override
    {
        const std::optional<Header> header = header_in(burst.tags);
        const std::string& name = header ? header->mode.modulation : d_default;
        const Constellation& grid = d_grids.try_emplace(name, name).first->second;
        const size_t width = grid.bits_per_symbol();
        const size_t n_points = (burst.length + width - 1) / width;
        Sample* points = start_burst<Sample>(n_points, burst.tags_for(n_points), burst.framed)[0];
        grid.map(burst.padded(n_points * width, d_padded), n_points, points);
    }

    std::string d_default;
    std::vector<uint8_t> d_padded;
    std::map<std::string, Constellation> d_grids;
};

} // namespace

qam_mapper::sptr qam_mapper::make(const std::string& modulation)
{
    return gnuradio::make_block_sptr<qam_mapper_impl>(modulation);
}

} // namespace gr::mimo
