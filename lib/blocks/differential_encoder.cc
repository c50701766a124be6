#include <gnuradio/mimo/differential_encoder.h>

#include "blocks/burst_block.h"
#include "schemes/cyclic_group.h"

namespace gr::mimo {
namespace {

class differential_encoder_impl final : public differential_encoder, public BurstBlock {
public:
    explicit differential_encoder_impl(const CyclicGroup& group)
        : gr::block("differential_encoder", ports(1, 1), ports(group.n_tx(), sizeof(Sample))),
          BurstBlock(group.bits()), d_group(group)
    {
    }

private:
    void process(const Burst& burst) override
    {
        const size_t width = d_group.bits();
        const size_t count = (burst.length + width - 1) / width;
        const size_t reference = std::exchange(d_first, false) || burst.framed ? 1 : 0;
        const uint8_t* bits = burst.padded(count * width, d_padded);
        d_labels.assign(reference + count, 0);
        for (size_t i = 0; i < count * width; ++i) {
            uint32_t& label = d_labels[reference + i / width];
            label = label << 1U | (bits[i] & 1U);
        }
        const size_t length = d_labels.size() * d_group.n_tx();
        Tags tags = burst.tags_for(length);
        if (reference == 1) {
            d_state = 0;
            set_tag(tags, keys().tx_power, pmt::from_double(1));
        }
        d_group.encode(d_labels.data(), d_labels.size(), d_state,
                       start_burst<Sample>(length, std::move(tags), burst.framed));
    }

    CyclicGroup d_group;
    std::vector<uint8_t> d_padded;
    std::vector<uint32_t> d_labels;
    uint32_t d_state = 0;
    bool d_first = true;
};

} // namespace

differential_encoder::sptr differential_encoder::make(int n_tx, int rate,
                                                      const std::vector<int64_t>& generator)
{
    return gnuradio::make_block_sptr<differential_encoder_impl>(CyclicGroup(n_tx, rate, generator));
}

} // namespace gr::mimo
