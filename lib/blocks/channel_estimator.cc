#include <gnuradio/mimo/channel_estimator.h>

#include "blocks/burst_block.h"
#include "blocks/figures.h"
#include "core/check.h"
#include "link/payload.h"
#include "ofdm/demodulator.h"

namespace gr::mimo {
namespace {

class channel_estimator_impl final : public channel_estimator, public BurstBlock {
public:
    channel_estimator_impl(const link_config& config, PayloadFormat format)
        : gr::block("channel_estimator", ports(config.n_rx, sizeof(Sample)),
                    ports(config.n_rx, sizeof(Sample))),
          d_default(config), d_format(std::move(format)), d_layout(d_format.layout()),
          d_demodulator(d_layout, true)
    {
    }

private:
    void process(const Burst& burst) override
    {
        // With no header, the burst's own length says how many symbols there are.
        const std::optional<Header> given = header_in(burst.tags);
        const Header header = given.value_or(Header{d_default});
        d_format.follow(header);
        const size_t first = d_layout.n_header() + d_format.n_precoded_training(header);
        const size_t end =
            given ? d_format.symbols_in(header, burst.length) : whole_symbols(burst.length);
        d_demodulator.read({burst.rows<Sample>(), burst.length}, end, {});
        d_demodulator.data_carriers(first, end - first, header.mode.is_coherent(),
                                    Demodulator::white, d_carriers);

        const size_t length = d_carriers.plane_size();
        Tags tags = burst.tags_for(length);
        if (given) {
            set_tag(tags, keys().frame,
                    with_figures(find_tag(tags, keys().frame), d_demodulator.frame().figures));
        }
        add_channel(tags, header.groups);
        const std::vector<Sample*> out = start_burst<Sample>(length, std::move(tags));
        for (size_t rx = 0; rx < out.size(); ++rx) {
            std::copy_n(d_carriers.at(rx), length, out[rx]);
        }
    }

    size_t whole_symbols(size_t length) const
    {
        if (length < d_layout.frame_len(1)) {
            refuse("a frame that ends before its payload starts");
        }
        return d_layout.n_header() + (length - d_layout.frame_len(0)) / d_layout.symbol_len();
    }

    void add_channel(Tags& tags, int groups)
    {
        const Planes& responses = d_demodulator.frame().responses;
        std::vector<Sample> H;
        d_demodulator.data_channel(responses, Demodulator::white, H);
        if (groups > 0) {
            set_tag(tags, keys().bare_channel, pmt::init_c32vector(H.size(), H));
            const Precoders precoders =
                d_demodulator.precoders(d_layout.n_header(), responses, d_format.streams(), groups);
            H = precoded_channel(H, precoders, d_layout.n_tx);
        }
        set_tag(tags, keys().channel, pmt::init_c32vector(H.size(), H));
        set_tag(tags, keys().noise_var,
                pmt::from_double(d_demodulator.noise_var() *
                                 (1 + precoder_error(groups, d_layout.n_data()))));
    }

    Mode d_default;
    PayloadFormat d_format;
    const Layout& d_layout;
    Demodulator d_demodulator;
    Planes d_carriers;
};

} // namespace

channel_estimator::sptr channel_estimator::make(const link_config& config)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(config, PayloadFormat(config));
}

} // namespace gr::mimo
