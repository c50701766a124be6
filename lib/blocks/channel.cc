#include <gnuradio/mimo/channel.h>

#include "blocks/drop_counter.h"
#include "blocks/state_ports.h"
#include "blocks/tags.h"
#include "channel/propagation.h"
#include "check.h"

#include <mutex>

namespace gr::mimo {
namespace {

class channel_impl final : public channel {
public:
    channel_impl(const channel_config& config, Propagation propagation)
        : sync_block("channel", antenna_ports(config.n_tx, 0, false),
                     antenna_ports(config.n_rx, config.n_tx, config.state == "stream")),
          d_propagation(std::move(propagation)),
          d_state(static_cast<State>(choose("state", config.state, {"none", "tag", "stream"}))),
          d_coherence(in_range<int64_t>("coherence", config.coherence, 0, int64_t{1} << 62U)),
          d_tx_power(config.n_tx), d_in(config.n_tx), d_out(config.n_rx)
    {
        if (d_state != none && d_propagation.fading().delays() != std::vector<int>{0}) {
            refuse("state='", config.state,
                   "' describes a flat channel: use one path with no delay, or state='none'");
        }
        set_snr_db(config.snr_db);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_snr_db(double snr_db) override
    {
        in_range("snr_db", snr_db, -200.0, std::numeric_limits<double>::infinity());
        const std::lock_guard lock(d_mutex);
        d_noise_ratio = std::pow(10, -snr_db / 10);
    }

    void set_doppler(double cycles_per_sample) override
    {
        const std::lock_guard lock(d_mutex);
        d_propagation.fading().set_doppler(cycles_per_sample);
    }

    void set_frequency_offset(double cycles_per_sample) override
    {
        const std::lock_guard lock(d_mutex);
        d_propagation.set_frequency_offset(cycles_per_sample);
    }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const std::lock_guard lock(d_mutex);
        for (size_t tx = 0; tx < d_in.size(); ++tx) {
            d_in[tx] = static_cast<const Sample*>(input_items[tx]);
        }
        for (size_t rx = 0; rx < d_out.size(); ++rx) {
            d_out[rx] = static_cast<Sample*>(output_items[rx]);
        }
        const uint64_t first = nitems_read(0);
        const uint64_t end = first + noutput_items;
        get_tags_in_range(d_tags, 0, first, end);
        sort_by_offset(d_tags);
        const uint64_t hold = d_propagation.fading().doppler_hold();
        const uint64_t coherence = hold > 0 ? hold : d_coherence;
        auto tag = d_tags.begin();
        for (uint64_t now = first; now < end;) {
            bool change = now == 0 || (coherence > 0 && now % coherence == 0);
            for (; tag != d_tags.end() && tag->offset == now; ++tag) {
                change |= coherence == 0 && tag->key == keys().packet_len;
                read_and_forward(*tag);
            }
            uint64_t until = tag == d_tags.end() ? end : tag->offset;
            if (coherence > 0) {
                until = std::min(until, (now / coherence + 1) * coherence);
            }
            if (change) {
                d_propagation.fading().change();
            }
            d_propagation.run(d_in, now - first, until - now, noise_var(), d_out);
            tell_state(now, until, change, output_items.back());
            now = until;
        }
        return noutput_items;
    }

private:
    enum State : uint8_t { none, by_tag, by_stream };

    double noise_var() const { return d_tx_power * d_noise_ratio; }

    void read_and_forward(const tag_t& tag)
    {
        if (tag.key == keys().tx_power) {
            try {
                d_tx_power = read_power("tx_power", tag.value);
            } catch (const std::invalid_argument& error) {
                d_drops.add(d_logger, error.what());
            }
            return;
        }
        const size_t n_ports = tag.key == keys().packet_len ? d_out.size() : 1;
        for (size_t port = 0; port < n_ports; ++port) {
            add_item_tag(port, tag);
        }
    }

    void tell_state(uint64_t now, uint64_t until, bool changed, void* state_port)
    {
        const std::vector<Sample>& H = d_propagation.fading().gains();
        if (d_state != none && noise_var() != d_told_noise_var) {
            d_told_noise_var = noise_var();
            add_item_tag(0, now, keys().noise_var, pmt::from_double(noise_var()));
        }
        if (d_state == by_tag && changed) {
            add_item_tag(0, now, keys().channel, pmt::init_c32vector(H.size(), H));
        }
        for (; d_state == by_stream && now < until; ++now) {
            std::copy(H.begin(), H.end(),
                      static_cast<Sample*>(state_port) + (now - nitems_read(0)) * H.size());
        }
    }

    std::mutex d_mutex;
    Propagation d_propagation;
    State d_state;
    uint64_t d_coherence;
    double d_tx_power;
    double d_noise_ratio = 0;
    double d_told_noise_var = -1;
    std::vector<const Sample*> d_in;
    std::vector<Sample*> d_out;
    Tags d_tags;
    DropCounter d_drops;
};

} // namespace

channel::sptr channel::make(const channel_config& config)
{
    return gnuradio::make_block_sptr<channel_impl>(config, Propagation(config));
}

} // namespace gr::mimo
