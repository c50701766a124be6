#include "blocks/frame_decoder.h"

#include "blocks/burst_block.h"
#include "blocks/figures.h"
#include "blocks/receiver_pool.h"
#include "blocks/view_ports.h"
#include "core/check.h"
#include "precode/reporter.h"

namespace gr::mimo {
namespace {

class frame_decoder_impl final : public frame_decoder, public BurstBlock {
public:
    frame_decoder_impl(const link_config& config, int passes, const detector_options& options)
        : gr::block("frame_decoder", ports(Layout(config).n_rx, sizeof(Sample)), ports(0, 0)),
          d_config(config), d_passes(passes), d_frequencies(Layout(config).data_frequencies())
    {
        set_detector(config.detector, options);
        if (!config.feedback.precoder.empty()) {
            d_reporter.emplace(config.n_tx, config.n_rx, config.report_bits, config.report_every,
                               config.groups());
        }
        for (const pmt::pmt_t& port : {keys().pdus, keys().stats, keys().feedback}) {
            message_port_register_out(port);
        }
        await_end_of_input();
    }

    void set_detector(const std::string& detector, const detector_options& options) override
    {
        d_pool.replace(options, [&](const detector_options& own) {
            return std::make_unique<FrameReceiver>(d_config, detector, own, d_passes);
        });
    }

    uint64_t limit_hits() const override { return d_limit_hits; }
    void set_observer(Observer observer) override { d_observer = std::move(observer); }
    void set_reporter(ReportMaker maker) override { d_report_maker = std::move(maker); }

    bool stop() override
    {
        d_pool.finish();
        return true;
    }

private:
    // What is published from stop() is lost.
    void end_input() override { d_pool.finish(); }

    void process(const Burst& burst) override
    {
        const std::optional<Header> header = header_in(burst.tags);
        if (!header) {
            refuse("a burst with no 'frame' tag to say what it holds");
        }
        const pmt::pmt_t description = find_tag(burst.tags, keys().frame);
        Wanted wanted = d_views.wanted();
        wanted.carriers = bool(d_observer);
        wanted.channel |= wanted.carriers;
        d_pool.add({burst.rows<Sample>(), burst.length},
                   [this, header = *header, description, wanted](FrameReceiver& receiver,
                                                                 const Samples& samples) {
                       return [this, description, sequence = header.sequence,
                               result = receiver.receive(header, samples, wanted)] {
                           publish(description, sequence, result);
                       };
                   });
    }

    void publish(const pmt::pmt_t& description, int sequence, const FrameReceiver::Result& result)
    {
        d_limit_hits += result.limit_hits;
        if (!d_report_maker && d_reporter && d_reporter->is_due()) {
            const std::vector<Sample>& H = result.bare_channel;
            message_port_pub(
                keys().feedback,
                to_pdu(pmt::make_dict(),
                       d_reporter->report(H.data(), H.size(), result.bare_noise_var, sequence)));
        }
        pmt::pmt_t stats = with_figures(description, result.figures);
        stats = add_new(stats, d_passes_key, pmt::from_long(result.passes));
        stats = add_new(stats, d_crc_ok, pmt::from_bool(result.packet.has_value()));
        if (d_config.adapt || !d_config.feedback.precoder.empty()) {
            stats = with_precoding(stats, d_config);
        }
        if (d_report_maker) {
            if (const std::vector<uint8_t> report = d_report_maker(stats, result);
                !report.empty()) {
                message_port_pub(keys().feedback, to_pdu(pmt::make_dict(), report));
            }
        }
        message_port_pub(keys().stats, stats);
        if (result.packet) {
            message_port_pub(keys().pdus, to_pdu(stats, *result.packet));
        }
        d_views.publish_symbols(stats, result, result.symbol_streams);
        d_views.publish_channel(stats, result, d_frequencies);
        if (d_observer) {
            d_observer(stats, result);
        }
    }

    const pmt::pmt_t d_crc_ok = pmt::intern("crc_ok");
    const pmt::pmt_t d_passes_key = pmt::intern("passes");
    link_config d_config;
    int d_passes;
    std::vector<int> d_frequencies;
    ViewPorts d_views{*this};
    std::optional<Reporter> d_reporter;
    Observer d_observer;
    ReportMaker d_report_maker;
    std::atomic<uint64_t> d_limit_hits = 0;
    // Last, since its threads use the rest.
    ReceiverPool<FrameReceiver> d_pool{[this](const std::string& reason) { drop(reason); }};
};

} // namespace

frame_decoder::sptr frame_decoder::make(const link_config& config, int passes,
                                        const detector_options& options)
{
    return gnuradio::make_block_sptr<frame_decoder_impl>(config, passes, options);
}

} // namespace gr::mimo
