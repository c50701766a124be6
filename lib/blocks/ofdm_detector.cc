#include <gnuradio/mimo/ofdm_detector.h>

#include "blocks/burst_block.h"
#include "blocks/decision_writer.h"
#include "link/detector_choice.h"

namespace gr::mimo {
namespace {

class ofdm_detector_impl final : public ofdm_detector, public BurstBlock {
public:
    ofdm_detector_impl(const link_config& config, const DecisionWriter& writer,
                       const detector_options& options)
        : gr::block("ofdm_detector", ports(Layout(config).n_rx, sizeof(Sample)),
                    ports(1, writer.item_size())),
          d_config(config), d_default(config), d_format(config), d_writer(writer),
          d_detectors(config, config.detector, options), d_equalizer(equalizer(), "qpsk", {})
    {
    }

    void set_detector(const std::string& detector, const detector_options& options) override
    {
        DetectorChoice chosen(d_config, detector, options);
        const std::lock_guard lock(d_mutex);
        d_detectors = std::move(chosen);
    }

    uint64_t limit_hits() const override { return d_limit_hits; }

private:
    void process(const Burst& burst) override
    {
        const std::lock_guard lock(d_mutex);
        const std::optional<Header> header = header_in(burst.tags);
        d_format.follow(header ? header->mode : d_default);
        if (d_writer.is_equalized() && !d_format.mode().is_coherent()) {
            refuse("a differential frame, which has no equalized symbols");
        }
        const Layout& layout = d_format.layout();
        const Reception reception{
            burst.rows<Sample>(), d_format.blocks_in(burst.length),
            d_format.mode().is_coherent()
                ? read_channel(find_tag(burst.tags, keys().channel),
                               layout.n_data() * layout.n_rx * d_format.streams())
                : nullptr,
            static_cast<float>(read_power("noise_var", find_tag(burst.tags, keys().noise_var)))};
        if (reception.n_blocks == 0) {
            refuse("a burst of ", burst.length, " carriers, where the least is ",
                   d_format.carriers_for(1));
        }
        Scheme& scheme = d_format.scheme();
        Detector& detector = d_writer.is_equalized()
                                 ? d_equalizer
                                 : d_detectors.for_modulation(d_format.mode().modulation);
        const size_t n_points = reception.n_blocks * scheme.points_per_block();
        const size_t length = n_points * d_writer.items_per_point(detector.constellation());
        Tags tags = burst.tags_for(length);
        remove_tag(tags, keys().channel);
        remove_tag(tags, keys().bare_channel);
        remove_tag(tags, keys().noise_var);
        const uint64_t hits_before = detector.limit_hits();
        d_writer.write(detector.constellation(), n_points,
                       start_burst<void>(length, std::move(tags))[0],
                       [&](Decisions out) { scheme.decode(reception, detector, out); });
        d_limit_hits += detector.limit_hits() - hits_before;
    }

    std::mutex d_mutex;
    link_config d_config;
    Mode d_default;
    PayloadFormat d_format;
    DecisionWriter d_writer;
    DetectorChoice d_detectors;
    Detector d_equalizer;
    std::atomic<uint64_t> d_limit_hits = 0;
};

} // namespace

ofdm_detector::sptr ofdm_detector::make(const link_config& config, const std::string& output,
                                        const detector_options& options)
{
    return gnuradio::make_block_sptr<ofdm_detector_impl>(config, DecisionWriter(output), options);
}

} // namespace gr::mimo
