#include <gnuradio/mimo/ofdm_framer.h>

#include "blocks/burst_block.h"
#include "blocks/burst_timer.h"
#include "core/check.h"
#include "link/framer.h"
#include "link/payload.h"

#include <gnuradio/block_detail.h>

namespace gr::mimo {
namespace {

class ofdm_framer_impl final : public ofdm_framer, public BurstBlock {
public:
    ofdm_framer_impl(const link_config& config, PayloadFormat format, int padding, double amplitude,
                     int tail, const radio_clock& clock)
        : gr::block("ofdm_framer", ports(config.n_tx, sizeof(Sample)),
                    ports(config.n_tx, sizeof(Sample))),
          d_default(config), d_format(std::move(format)),
          d_framer(d_format.layout(),
                   static_cast<float>(in_range("amplitude", amplitude, 1e-6, 1.0))),
          d_padding(in_range("padding", padding, 0, 1 << 20)),
          d_tail(in_range("tail", tail, 0, 1 << 20)), d_power(config.n_tx * amplitude * amplitude),
          d_timer(*this, d_logger, clock)
    {
        d_default.idle_antennas = 0; // a bare burst has been through no precoder
    }

    bool start() override
    {
        d_timer.reset();
        return BurstBlock::start();
    }

    bool stop() override
    {
        if (detail() && detail()->done()) {
            d_timer.drain();
        }
        return BurstBlock::stop();
    }

private:
    size_t capacity(int length) const { return d_format.carriers_for(d_format.n_blocks(length)); }

    // A receiver sizes the frame by the header's length, so take one that is just enough.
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
        const size_t length = d_padding + d_framer.burst_len(n_payload) + d_tail;
        Tags tags = burst.tags_for(length);
        set_tag(tags, keys().frame, given ? find_tag(tags, keys().frame) : describe(header));
        set_tag(tags, keys().tx_power, pmt::from_double(d_power));
        std::vector<Sample*> antennas = start_burst<Sample>(length, {});
        for (Sample*& antenna : antennas) {
            std::fill_n(antenna + length - d_tail, d_tail, Sample());
            antenna = std::fill_n(antenna, d_padding, Sample());
        }
        d_framer.build(header, burst.rows<Sample>(), burst.length, n_payload, antennas);
        // Last, since a long frame takes a while to build.
        d_timer.stamp(tags, length);
        start_burst<Sample>(length, std::move(tags));
    }

    Mode d_default;
    PayloadFormat d_format;
    Framer d_framer;
    size_t d_padding;
    size_t d_tail;
    double d_power;
    BurstTimer d_timer;
    uint16_t d_sequence = 0;
};

} // namespace

ofdm_framer::sptr ofdm_framer::make(const link_config& config, int padding, double amplitude,
                                    int tail, const radio_clock& clock)
{
    return gnuradio::make_block_sptr<ofdm_framer_impl>(config, PayloadFormat(config), padding,
                                                       amplitude, tail, clock);
}

} // namespace gr::mimo
