#include <gnuradio/mimo/ofdm_framer.h>

#include "blocks/burst_block.h"
#include "check.h"
#include "ofdm/framer.h"
#include "ofdm/payload.h"

namespace gr::mimo {
namespace {

class ofdm_framer_impl final : public ofdm_framer, public BurstBlock {
public:
    ofdm_framer_impl(const link_config& config, PayloadFormat format)
        : gr::block("ofdm_framer", ports(config.n_tx, sizeof(Sample)),
                    ports(config.n_tx, sizeof(Sample))),
          d_default(config), d_format(std::move(format)), d_framer(d_format.layout())
    {
        d_default.idle_antennas = 0; // a bare burst has been through no precoder
    }

private:
    size_t capacity(int length) const { return d_format.carriers_for(d_format.n_blocks(length)); }

    // A receiver sizes the frame by the header's length, so take the least that is enough.
    Header header_for(size_t n_values)
    {
        d_format.follow(d_default);
        int low = 1;
        for (int high = Header::max_length; low < high;) {
            const int middle = (low + high) / 2;
            if (capacity(middle) < n_values) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return {d_default, low, d_sequence++, 0, std::nullopt};
    }

    void process(const Burst& burst) override
    {
        const std::optional<Header> given = header_in(burst.tags);
        const Header header = given ? *given : header_for(burst.length);
        d_format.follow(header);
        const size_t n_payload = d_format.n_ofdm_symbols(header);
        if (burst.length > n_payload * d_format.layout().n_data()) {
            refuse("a burst of ", burst.length, " carriers, which is more than its frame holds");
        }
        const size_t length = d_framer.burst_len(n_payload);
        Tags tags = burst.tags_for(length);
        set_tag(tags, keys().frame, given ? find_tag(tags, keys().frame) : describe(header));
        const double antenna_power = Layout::amplitude * Layout::amplitude;
        set_tag(tags, keys().tx_power, pmt::from_double(d_format.layout().n_tx * antenna_power));
        d_framer.build(header, burst.rows<Sample>(), burst.length, n_payload,
                       start_burst<Sample>(length, std::move(tags)));
    }

    Mode d_default;
    PayloadFormat d_format;
    Framer d_framer;
    uint16_t d_sequence = 0;
};

} // namespace

ofdm_framer::sptr ofdm_framer::make(const link_config& config)
{
    return gnuradio::make_block_sptr<ofdm_framer_impl>(config, PayloadFormat(config));
}

} // namespace gr::mimo
