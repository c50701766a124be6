#include <gnuradio/mimo/channel_estimator.h>

#include "blocks/burst_block.h"
#include "check.h"
#include "ofdm/demodulator.h"

namespace gr::mimo {
namespace {

class channel_estimator_impl final : public channel_estimator, public BurstBlock {
public:
    channel_estimator_impl(const link_config& config, const Layout& layout)
        : gr::block("channel_estimator", ports(layout.n_rx, sizeof(Sample)),
                    ports(layout.n_rx, sizeof(Sample))),
          d_default(config), d_layout(layout), d_demodulator(d_layout)
    {
    }

private:
    void process(const Burst& burst) override
    {
        if (burst.length < d_layout.frame_len(1)) {
            refuse("a frame that ends before its payload starts");
        }
        const std::optional<Header> header = header_in(burst.tags);
        const Mode& mode = header ? header->mode : d_default;
        const size_t n_payload = (burst.length - d_layout.frame_len(0)) / d_layout.symbol_len();
        const std::vector<const Sample*> frame = burst.rows<Sample>();
        d_demodulator.estimate_channel(frame, true);

        const size_t length = n_payload * d_layout.n_data();
        Tags tags = burst.tags_for(length);
        const std::vector<Sample>& H = d_demodulator.channel();
        set_tag(tags, keys().channel, pmt::init_c32vector(H.size(), H));
        set_tag(tags, keys().noise_var, pmt::from_double(d_demodulator.noise_var()));
        if (pmt::pmt_t description = find_tag(tags, keys().frame)) {
            const double snr_db = 10 * std::log10(std::max(d_demodulator.snr(), 1e-3));
            description = with(description, "snr_db", pmt::from_double(snr_db));
            description = with(description, "condition_number",
                               pmt::from_double(d_demodulator.condition_number()));
            set_tag(tags, keys().frame, description);
        }
        const size_t first = d_layout.n_header();
        d_demodulator.demodulate(frame, first, first + n_payload, mode.is_coherent(),
                                 start_burst<Sample>(length, std::move(tags)));
    }

    Mode d_default;
    Layout d_layout;
    Demodulator d_demodulator;
};

} // namespace

channel_estimator::sptr channel_estimator::make(const link_config& config)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(config, Layout(config));
}

} // namespace gr::mimo
