#include <gnuradio/mimo/differential_decoder.h>

#include "blocks/burst_block.h"
#include "core/check.h"
#include "schemes/differential_receiver.h"

namespace gr::mimo {
namespace {

class differential_decoder_impl final : public differential_decoder, public BurstBlock {
public:
    differential_decoder_impl(const CyclicGroup& group, int n_rx, const std::string& method,
                              const std::vector<double>& taps)
        : gr::block("differential_decoder", ports(n_rx, sizeof(Sample)), ports(1, 1)),
          BurstBlock(group.n_tx()), d_slots(group.n_tx()), d_width(group.bits()),
          d_receiver(group, n_rx, method, taps)
    {
    }

    uint64_t limit_hits() const override { return d_limit_hits; }

private:
    void process(const Burst& burst) override
    {
        if (burst.framed) {
            d_receiver.restart();
        }
        const size_t n_blocks = burst.length / d_slots;
        d_labels.resize(d_receiver.labels_for(n_blocks));
        d_limit_hits += d_receiver.decode(burst.rows<Sample>(), n_blocks, d_labels.data());
        const size_t length = d_labels.size() * d_width;
        uint8_t* bits = start_burst<uint8_t>(length, burst.tags_for(length), burst.framed)[0];
        for (size_t i = 0; i < length; ++i) {
            bits[i] = (d_labels[i / d_width] >> (d_width - 1 - i % d_width)) & 1U;
        }
    }

    size_t d_slots;
    size_t d_width;
    DifferentialReceiver d_receiver;
    std::vector<uint32_t> d_labels;
    std::atomic<uint64_t> d_limit_hits = 0;
};

} // namespace

differential_decoder::sptr differential_decoder::make(int n_tx, int n_rx, int rate,
                                                      const std::string& method,
                                                      const std::vector<double>& taps,
                                                      const std::vector<int64_t>& generator)
{
    return gnuradio::make_block_sptr<differential_decoder_impl>(
        CyclicGroup(n_tx, rate, generator),
        in_range("n_rx", n_rx, 1, DifferentialReceiver::max_antennas), method, taps);
}

} // namespace gr::mimo
