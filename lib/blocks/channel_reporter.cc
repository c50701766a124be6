#include <gnuradio/mimo/channel_reporter.h>

#include "blocks/burst_source.h"
#include "precode/reporter.h"

namespace gr::mimo {
namespace {

class channel_reporter_impl final : public channel_reporter, public BurstSource {
public:
    channel_reporter_impl(int n_tx, int n_rx, int bits, int every, int groups)
        : gr::block("channel_reporter", ports(1, sizeof(Sample)), ports(0, 0)),
          d_reporter(n_tx, n_rx, bits, every, groups)
    {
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
        if (channel && d_reporter.is_due()) {
            publish(channel, header_in(tags));
        }
        return true;
    }

    void publish(const pmt::pmt_t& channel, const std::optional<Header>& header)
    {
        const size_t least = d_reporter.least_size();
        const size_t given = pmt::is_c32vector(channel) ? pmt::length(channel) : 0;
        const size_t size = std::max(given - given % least, least);
        const std::vector<uint8_t> report =
            d_reporter.report(read_channel(channel, size), size, d_noise_var,
                              header ? std::optional(header->sequence) : std::nullopt);
        message_port_pub(keys().feedback, to_pdu(pmt::make_dict(), report));
    }

    Reporter d_reporter;
    double d_noise_var = 1;
};

} // namespace

channel_reporter::sptr channel_reporter::make(int n_tx, int n_rx, int bits, int every, int groups)
{
    return gnuradio::make_block_sptr<channel_reporter_impl>(n_tx, n_rx, bits, every, groups);
}

} // namespace gr::mimo
