#include <gnuradio/mimo/channel_estimator.h>

#include "blocks/burst_block.h"
#include "core/check.h"
#include "link/payload.h"
#include "ofdm/demodulator.h"
#include "precode/precoded_training.h"

namespace gr::mimo {
namespace {

class channel_estimator_impl final : public channel_estimator, public BurstBlock {
public:
    channel_estimator_impl(const link_config& config, PayloadFormat format)
        : gr::block("channel_estimator", ports(config.n_rx, sizeof(Sample)),
                    ports(config.n_rx, sizeof(Sample))),
          d_default(config), d_format(std::move(format)), d_layout(d_format.layout()),
          d_demodulator(d_layout)
    {
    }

private:
    void process(const Burst& burst) override
    {
        const Header header = header_in(burst.tags).value_or(Header{d_default});
        d_format.follow(header);
        const size_t n_training = d_format.n_precoded_training(header);
        if (burst.length < d_layout.frame_len(n_training + 1)) {
            refuse("a frame that ends before its payload starts");
        }
        const size_t n_symbols = (burst.length - d_layout.frame_len(0)) / d_layout.symbol_len();
        const size_t lead = n_training * d_layout.n_data();
        const size_t length = n_symbols * d_layout.n_data() - lead;
        const std::vector<const Sample*> frame = burst.rows<Sample>();
        const std::vector<Sample*> out = start_burst<Sample>(lead + length, {});
        d_demodulator.estimate_channel(frame, true);
        d_demodulator.demodulate(frame, d_layout.n_header(), d_layout.n_header() + n_symbols,
                                 header.mode.is_coherent(), out);

        Tags tags = burst.tags_for(length);
        add_figures(tags);
        add_channel(tags, header.groups, {out.begin(), out.end()});
        for (Sample* antenna : out) {
            std::move(antenna + lead, antenna + lead + (lead > 0 ? length : 0), antenna);
        }
        start_burst<Sample>(length, std::move(tags));
    }

    void add_figures(Tags& tags) const
    {
        if (pmt::pmt_t description = find_tag(tags, keys().frame)) {
            const double snr_db = 10 * std::log10(std::max(d_demodulator.snr(), 1e-3));
            description = with(description, "snr_db", pmt::from_double(snr_db));
            description = with(description, "condition_number",
                               pmt::from_double(d_demodulator.condition_number()));
            set_tag(tags, keys().frame, description);
        }
    }

    void add_channel(Tags& tags, int groups, const std::vector<const Sample*>& training) const
    {
        const std::vector<Sample>& bare = d_demodulator.channel();
        set_tag(tags, groups > 0 ? keys().bare_channel : keys().channel,
                pmt::init_c32vector(bare.size(), bare));
        if (groups > 0) {
            const std::vector<Sample> H = estimate_precoded_channel(training, bare, d_layout.n_tx,
                                                                    d_format.streams(), groups);
            set_tag(tags, keys().channel, pmt::init_c32vector(H.size(), H));
        }
        const double precoder_error = 0.5 * groups / d_layout.n_data();
        set_tag(tags, keys().noise_var,
                pmt::from_double(d_demodulator.noise_var() + precoder_error));
    }

    Mode d_default;
    PayloadFormat d_format;
    const Layout& d_layout;
    Demodulator d_demodulator;
};

} // namespace

channel_estimator::sptr channel_estimator::make(const link_config& config)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(config, PayloadFormat(config));
}

} // namespace gr::mimo
