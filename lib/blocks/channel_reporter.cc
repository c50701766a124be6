#include <gnuradio/mimo/channel_reporter.h>

#include "blocks/burst_source.h"
#include "core/check.h"
#include "precode/report.h"

namespace gr::mimo {
namespace {

class channel_reporter_impl final : public channel_reporter, public BurstSource {
public:
    channel_reporter_impl(int n_tx, int n_rx, int bits, int every, int groups)
        : gr::block("channel_reporter", ports(1, sizeof(Sample)), ports(0, 0)), d_n_tx(n_tx),
          d_n_rx(n_rx), d_bits(bits), d_every(in_range("every", every, 1, 1 << 30)),
          d_groups(groups)
    {
        Report::check(n_tx, n_rx, bits, groups);
        message_port_register_out(keys().feedback);
    }

private:
    // Takes the tags of one item.
    bool advance(Input& input) override
    {
        input.used = input.available;
        if (input.next_tag == input.tags.size()) {
            return false;
        }
        const Tags tags = input.take_tags();
        if (const pmt::pmt_t noise_var = find_tag(tags, keys().noise_var)) {
            d_noise_var = read_power("noise_var", noise_var);
        }
        // In a precoded frame, "channel" is what the detector sees.
        const pmt::pmt_t bare = find_tag(tags, keys().bare_channel);
        const pmt::pmt_t channel = bare ? bare : find_tag(tags, keys().channel);
        if (channel && d_seen++ % d_every == 0) {
            publish(channel, header_in(tags));
        }
        return true;
    }

    void publish(const pmt::pmt_t& channel, const std::optional<Header>& header)
    {
        const size_t per_carrier = d_n_rx * d_n_tx;
        const size_t per_group =
            pmt::is_c32vector(channel) ? pmt::length(channel) / (per_carrier * d_groups) : 0;
        const size_t n_carriers = std::max<size_t>(per_group, 1) * d_groups;
        Report report =
            Report::measure(read_channel(channel, n_carriers * per_carrier),
                            static_cast<int>(n_carriers), d_n_rx, d_n_tx, d_noise_var, d_groups);
        report.sequence = d_sequence++ % Report::sequence_period;
        if (header) {
            report.frame = header->sequence;
        }
        const std::vector<uint8_t> bytes = report.pack(d_bits);
        message_port_pub(keys().feedback,
                         pmt::cons(pmt::make_dict(), pmt::init_u8vector(bytes.size(), bytes)));
    }

    int d_n_tx;
    int d_n_rx;
    int d_bits;
    uint64_t d_every;
    int d_groups;
    double d_noise_var = 1;
    uint64_t d_seen = 0;
    uint16_t d_sequence = 0;
};

} // namespace

channel_reporter::sptr channel_reporter::make(int n_tx, int n_rx, int bits, int every, int groups)
{
    return gnuradio::make_block_sptr<channel_reporter_impl>(n_tx, n_rx, bits, every, groups);
}

} // namespace gr::mimo
