#include "blocks/frame_decoder.h"

#include "blocks/burst_block.h"
#include "blocks/figures.h"
#include "core/check.h"
#include "core/ordered_pool.h"
#include "precode/reporter.h"

namespace gr::mimo {
namespace {

class frame_decoder_impl final : public frame_decoder, public BurstBlock {
public:
    frame_decoder_impl(const link_config& config, int passes, const detector_options& options)
        : gr::block("frame_decoder", ports(Layout(config).n_rx, sizeof(Sample)), ports(0, 0)),
          d_config(config), d_passes(passes)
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
        detector_options own = options;
        own.erase("threads");
        Receivers receivers;
        receivers.push_back(std::make_unique<FrameReceiver>(d_config, detector, own, d_passes));
        for (int i = Settings(options).threads; i > 1; --i) {
            receivers.push_back(std::make_unique<FrameReceiver>(d_config, detector, own, d_passes));
        }
        const std::lock_guard lock(d_mutex);
        d_next_receivers = std::move(receivers);
    }

    uint64_t limit_hits() const override { return d_limit_hits; }
    void set_observer(Observer observer) override { d_observer = std::move(observer); }

    bool stop() override
    {
        d_pool.reset();
        return true;
    }

private:
    using Receivers = std::vector<std::unique_ptr<FrameReceiver>>;

    // What is published from stop() is lost.
    void end_input() override { d_pool.reset(); }

    void adopt_new_detector()
    {
        Receivers next;
        if (const std::lock_guard lock(d_mutex); !d_next_receivers.empty()) {
            next.swap(d_next_receivers);
        }
        if (!next.empty()) {
            d_pool.reset();
            d_receivers = std::move(next);
        }
    }

    void process(const Burst& burst) override
    {
        const std::optional<Header> header = header_in(burst.tags);
        if (!header) {
            refuse("a burst with no 'frame' tag to say what it holds");
        }
        const pmt::pmt_t description = find_tag(burst.tags, keys().frame);
        adopt_new_detector();
        if (d_receivers.size() == 1) {
            decode(0, *header, description, {burst.rows<Sample>(), burst.length})();
            return;
        }
        Planes copy;
        copy.reshape(burst.data.size(), 1, burst.length);
        for (size_t rx = 0; rx < copy.planes(); ++rx) {
            std::copy_n(static_cast<const Sample*>(burst.data[rx]), burst.length, copy.at(rx));
        }
        if (!d_pool) {
            d_pool.emplace(d_receivers.size());
        }
        d_pool->add([this, header, description, copy = std::move(copy)](size_t thread) mutable {
            return decode(thread, *header, description, {copy.starts(), copy.width()});
        });
    }

    OrderedPool::Conclusion decode(size_t thread, const Header& header,
                                   const pmt::pmt_t& description, const Samples& samples)
    {
        try {
            return [this, description, sequence = header.sequence,
                    result = d_receivers[thread]->receive(header, samples, bool(d_observer))] {
                try {
                    publish(description, sequence, result);
                } catch (const std::exception& error) {
                    drop(error.what());
                }
            };
        } catch (const std::exception& error) {
            return [this, reason = std::string(error.what())] { drop(reason); };
        }
    }

    void publish(const pmt::pmt_t& description, int sequence, const FrameReceiver::Result& result)
    {
        d_limit_hits += result.limit_hits;
        if (d_reporter && d_reporter->is_due()) {
            const std::vector<Sample>& H = result.bare_channel;
            message_port_pub(
                keys().feedback,
                to_pdu(pmt::make_dict(),
                       d_reporter->report(H.data(), H.size(), result.noise_var, sequence)));
        }
        pmt::pmt_t stats = with_figures(description, result.figures);
        stats = add_new(stats, d_passes_key, pmt::from_long(result.passes));
        stats = add_new(stats, d_crc_ok, pmt::from_bool(result.packet.has_value()));
        message_port_pub(keys().stats, stats);
        if (result.packet) {
            message_port_pub(keys().pdus, to_pdu(stats, *result.packet));
        }
        if (d_observer) {
            d_observer(stats, result);
        }
    }

    const pmt::pmt_t d_crc_ok = pmt::intern("crc_ok");
    const pmt::pmt_t d_passes_key = pmt::intern("passes");
    link_config d_config;
    int d_passes;
    std::mutex d_mutex;
    Receivers d_next_receivers;
    Receivers d_receivers; // one for each thread
    std::optional<Reporter> d_reporter;
    Observer d_observer;
    std::atomic<uint64_t> d_limit_hits = 0;
    std::optional<OrderedPool> d_pool; // last, since its threads use the rest
};

} // namespace

frame_decoder::sptr frame_decoder::make(const link_config& config, int passes,
                                        const detector_options& options)
{
    return gnuradio::make_block_sptr<frame_decoder_impl>(config, passes, options);
}

} // namespace gr::mimo
