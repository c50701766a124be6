#include <gnuradio/mimo/space_time_encoder.h>

#include "blocks/burst_block.h"
#include "schemes/space_time.h"

namespace gr::mimo {
namespace {

class space_time_encoder_impl final : public space_time_encoder, public BurstBlock {
public:
    explicit space_time_encoder_impl(const LinearCode& code)
        : gr::block("space_time_encoder", ports(1, sizeof(Sample)),
                    ports(code.n_tx, sizeof(Sample))),
          BurstBlock(code.n_symbols), d_coder(code)
    {
    }

private:
    void process(const Burst& burst) override
    {
        const size_t symbols = d_coder.code().n_symbols;
        const size_t slots = d_coder.code().n_slots;
        const size_t count = (burst.length + symbols - 1) / symbols;
        Tags tags = burst.tags_for(count * slots);
        if (std::exchange(d_first, false)) {
            set_tag(tags, keys().tx_power, pmt::from_double(1));
        }
        d_coder.encode(burst.padded(count * symbols, d_padded), {1, count, 0, slots, 1}, 1,
                       start_burst<Sample>(count * slots, std::move(tags), burst.framed));
    }

    SpaceTimeCoder d_coder;
    std::vector<Sample> d_padded;
    bool d_first = true;
};

} // namespace

space_time_encoder::sptr space_time_encoder::make(const std::string& code, int n_tx,
                                                  const std::string& rotation)
{
    return gnuradio::make_block_sptr<space_time_encoder_impl>(
        LinearCode::named(code, n_tx, rotation));
}

} // namespace gr::mimo
