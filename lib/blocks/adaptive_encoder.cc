#include "blocks/adaptive_encoder.h"

#include "blocks/packet_source.h"
#include "core/constellation.h"

namespace gr::mimo {
namespace {

class adaptive_encoder_impl final : public PacketSource {
public:
    adaptive_encoder_impl(const link_config& config, std::function<FramePlan(size_t)> plan)
        : gr::block("adaptive_encoder", ports(0, 0), ports(config.n_tx, sizeof(Sample))),
          PacketSource(config, /*roomy=*/false), d_plan(std::move(plan)), d_format(config)
    {
    }

    void set_config(const link_config& config) override { check_shape(config); }

private:
    void encode(PduBytes packet, Tags tags) override
    {
        const FramePlan plan = d_plan(packet.size);
        Header header = header_for(plan.mode, packet, plan.sequence);
        header.groups = static_cast<int>(plan.precoders.size());
        header.report = plan.report;
        d_format.follow(header);
        set_tag(tags, keys().frame, describe(header));

        const size_t n_blocks = d_format.n_blocks(header.length);
        d_bits.resize(n_blocks * d_format.bits_per_block());
        d_code.encode(header, d_format, packet.data, d_bits.data());
        d_points.resize(n_blocks * d_format.scheme().points_per_block());
        Constellation(plan.mode.modulation).map(d_bits.data(), d_points.size(), d_points.data());

        const int n_data = d_format.layout().n_data();
        const size_t length = d_format.n_ofdm_symbols(header) * n_data;
        const std::vector<Sample*> antennas = start_burst<Sample>(length, std::move(tags));
        if (plan.precoders.empty()) {
            d_format.scheme().encode(d_points.data(), n_blocks, antennas);
            return;
        }
        d_streams.resize(d_format.streams() * length);
        std::vector<Sample*> training;
        std::vector<Sample*> payload;
        for (int stream = 0; stream < d_format.streams(); ++stream) {
            training.push_back(&d_streams[stream * length]);
            payload.push_back(training.back() + d_format.n_precoded_training(header) * n_data);
        }
        write_precoded_training(n_data, training);
        d_format.scheme().encode(d_points.data(), n_blocks, payload);
        apply_precoders(plan.precoders, n_data, {training.begin(), training.end()}, length,
                        antennas);
    }

    std::function<FramePlan(size_t)> d_plan;
    PayloadFormat d_format;
    PayloadCode d_code;
    std::vector<uint8_t> d_bits;
    std::vector<Sample> d_points;
    std::vector<Sample> d_streams;
};

} // namespace

packet_encoder::sptr make_adaptive_encoder(const link_config& config,
                                           std::function<FramePlan(size_t)> plan)
{
    return gnuradio::make_block_sptr<adaptive_encoder_impl>(config, std::move(plan));
}

} // namespace gr::mimo
