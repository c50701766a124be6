#include <gnuradio/mimo/channel.h>

#include "blocks/burst_source.h"
#include "blocks/state_ports.h"
#include "channel/front_end.h"
#include "channel/interference.h"
#include "channel/propagation.h"
#include "channel/resampler.h"
#include "core/check.h"

#include <cstring>
#include <deque>
#include <mutex>

namespace gr::mimo {
namespace {

// Short pieces keep the delay of a simulated feedback loop short.
constexpr size_t longest_piece = 4096;
constexpr int64_t longest_time = int64_t{1} << 62U;

bool changes_the_gains(const channel_config& config)
{
    const auto any = [](const std::vector<double>& offsets) {
        return std::any_of(offsets.begin(), offsets.end(), [](double f) { return f != 0; });
    };
    return any(config.rx_frequency_offsets) || any(config.tx_frequency_offsets) ||
           std::isfinite(config.amplifier_back_off_db);
}

class channel_impl final : public channel, public BurstSource {
public:
    channel_impl(const channel_config& config, Propagation propagation)
        : gr::block("channel", antenna_ports(config.n_tx, 0, false),
                    antenna_ports(config.n_rx, config.n_tx, config.state == "stream")),
          BurstSource(/*roomy=*/false), d_propagation(std::move(propagation)), d_front_end(config),
          d_interference(config), d_losses(config.seed, 101),
          d_state(static_cast<State>(choose("state", config.state, {"none", "tag", "stream"}))),
          d_coherence(in_range<int64_t>("coherence", config.coherence, 0, longest_time)),
          d_overflow_rate(in_range("overflow_rate", config.overflow_rate, 0.0, 1.0)),
          d_overflow_length(
              in_range<int64_t>("overflow_length", config.overflow_length, 1, longest_time / 2)),
          d_sample_rate(in_range("sample_rate", config.sample_rate, 0.0, 1e12)),
          d_tx_power(config.n_tx), d_in(config.n_tx), d_samples(config.n_rx)
    {
        if (in_range("clock_offset_ppm", config.clock_offset_ppm, -1e4, 1e4) != 0) {
            d_resampler.emplace(config.n_rx, config.clock_offset_ppm);
        }
        if (d_state != none && d_propagation.fading().delays() != std::vector<int>{0}) {
            refuse("state='", config.state,
                   "' describes a flat channel: use one path with no delay, or state='none'");
        }
        if (d_state != none && (d_resampler || d_overflow_rate > 0)) {
            refuse("state='", config.state,
                   "' needs every sample in place: leave out clock_offset_ppm and overflow_rate");
        }
        if (d_state != none && changes_the_gains(config)) {
            refuse("state='", config.state,
                   "' tells the paths alone: leave out rx_frequency_offsets, "
                   "tx_frequency_offsets and amplifier_back_off_db");
        }
        set_snr_db(config.snr_db);
        plan_overflow(0);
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
        d_interference.set_doppler(cycles_per_sample);
    }

    void set_frequency_offset(double cycles_per_sample) override
    {
        const std::lock_guard lock(d_mutex);
        d_front_end.set_frequency_offset(cycles_per_sample);
        d_interference.tones().set_frequency_offset(cycles_per_sample);
    }

    void set_tone_db(const std::vector<double>& tone_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_interference.tones().set_levels(tone_db);
    }

    void set_interferer_db(double interferer_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_interference.set_interferer_db(interferer_db);
    }

private:
    enum State : uint8_t { none, by_tag, by_stream };

    double noise_var() const { return d_tx_power * d_noise_ratio; }

    // When the sample that is sent now comes out of the first path.
    uint64_t arrival() { return d_now + d_propagation.fading().latency(); }

    bool advance(Input& input) override
    {
        const size_t count = std::min(input.available - input.used, longest_piece);
        if (count == 0) {
            return false;
        }
        const std::lock_guard lock(d_mutex);
        for (size_t tx = 0; tx < d_in.size(); ++tx) {
            d_in[tx] = static_cast<const Sample*>(input.items[tx]) + input.used;
        }
        cross(input, count);
        input.used += count;
        if (d_resampler) {
            d_resampler->run(d_samples);
        }
        deliver();
        return true;
    }

    // Fills d_samples and d_states, in runs over which the channel stays the same.
    void cross(Input& input, size_t count)
    {
        std::vector<Sample*> out;
        for (std::vector<Sample>& row : d_samples) {
            row.resize(count);
            out.push_back(row.data());
        }
        d_states.clear();
        const uint64_t hold = d_propagation.fading().doppler_hold();
        const uint64_t coherence = hold > 0 ? hold : d_coherence;
        const bool disturbed = d_interference.is_on();
        // Counted down, since a run may be one sample and a division costs as much.
        uint64_t until_change = coherence > 0 ? (coherence - d_now % coherence) % coherence : count;

        for (size_t at = 0; at < count;) {
            bool change = d_now == 0 || until_change == 0;
            until_change = until_change == 0 ? coherence : until_change;
            while (input.next_tag_at() == input.used + at) {
                read(input.tags[input.next_tag++]);
            }
            for (; !d_arrivals.empty() && d_arrivals.front() == d_now; d_arrivals.pop_front()) {
                change |= coherence == 0;
            }
            const size_t run =
                std::min({count - at, input.next_tag_at() - input.used - at, until_change,
                          d_arrivals.empty() ? count : d_arrivals.front() - d_now});
            if (change) {
                d_propagation.fading().change();
                d_interference.change();
            }
            d_propagation.run(d_in, at, run, out, d_tx_power);
            if (disturbed) {
                d_interference.add(out, at, run, d_tx_power);
            }
            d_front_end.run(out, at, run, d_tx_power, noise_var());
            if (d_state != none) {
                tell_state(change, run);
            }
            until_change -= run;
            at += run;
            d_now += run;
        }
    }

    void read(const tag_t& tag)
    {
        if (tag.key == keys().packet_len) {
            d_propagation.start_burst();
            d_arrivals.push_back(arrival());
        }
        if (tag.key != keys().tx_power) {
            queue_tag(tag.key, tag.value);
            return;
        }
        try {
            d_tx_power = read_power("tx_power", tag.value);
        } catch (const std::invalid_argument& error) {
            drop(error.what());
        }
    }

    void queue_tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        d_waiting.push_back(
            make_tag(d_resampler ? d_resampler->position_of(arrival()) : arrival(), key, value));
    }

    void tell_state(bool changed, size_t run)
    {
        const std::vector<Sample>& H = d_propagation.fading().gains();
        if (noise_var() != d_told_noise_var) {
            d_told_noise_var = noise_var();
            queue_tag(keys().noise_var, pmt::from_double(noise_var()));
        }
        if (d_state == by_tag && changed) {
            queue_tag(keys().channel, pmt::init_c32vector(H.size(), H));
        }
        for (size_t i = 0; i < run && d_state == by_stream; ++i) {
            d_states.insert(d_states.end(), H.begin(), H.end());
        }
    }

    void plan_overflow(uint64_t from)
    {
        const double wait =
            d_overflow_rate > 0 ? -std::log1p(-d_losses.uniform()) / d_overflow_rate : 1e18;
        d_loss_start = from + 1 + static_cast<uint64_t>(std::min(wait, 1e18));
        d_resumes_at = from;
    }

    // Hands on what no overflow takes. As from a USRP, only the time stamps show a gap.
    void deliver()
    {
        Tags tags;
        size_t kept = 0;
        const uint64_t first = d_sampled;
        for (const uint64_t end = first + d_samples[0].size(); d_sampled < end;) {
            const bool lost = d_sampled >= d_loss_start;
            const uint64_t until =
                std::min(end, lost ? d_loss_start + d_overflow_length : d_loss_start);
            if (d_sampled == d_resumes_at && d_sample_rate > 0) {
                tags.push_back(make_tag(
                    kept, keys().rx_time,
                    to_pmt(Time{0, 0}.after(static_cast<double>(d_sampled) / d_sample_rate))));
                tags.push_back(make_tag(kept, keys().rx_rate, pmt::from_double(d_sample_rate)));
            }
            for (; !d_waiting.empty() && d_waiting.front().offset < until; d_waiting.pop_front()) {
                if (!lost) {
                    tags.emplace_back(d_waiting.front()).offset += kept - d_sampled;
                }
            }
            for (size_t rx = 0; rx < d_samples.size() && !lost; ++rx) {
                std::memmove(&d_samples[rx][kept], &d_samples[rx][d_sampled - first],
                             (until - d_sampled) * sizeof(Sample));
            }
            kept += lost ? 0 : until - d_sampled;
            d_sampled = until;
            if (d_sampled == d_loss_start + d_overflow_length) {
                plan_overflow(d_sampled);
            }
        }
        const std::vector<Sample*> out = start_burst<Sample>(kept, std::move(tags), false);
        for (size_t rx = 0; rx < d_samples.size(); ++rx) {
            std::copy_n(d_samples[rx].data(), kept, out[rx]);
        }
        std::copy(d_states.begin(), d_states.end(), out.back());
    }

    std::mutex d_mutex;
    Propagation d_propagation;
    FrontEnd d_front_end;
    Interference d_interference;
    std::optional<Resampler> d_resampler;
    Gaussian d_losses;
    State d_state;
    uint64_t d_coherence;
    double d_overflow_rate;
    uint64_t d_overflow_length;
    double d_sample_rate;
    double d_tx_power;
    double d_noise_ratio = 0;
    double d_told_noise_var = -1;
    uint64_t d_now = 0; // on the transmitter's clock; these three are on the receiver's
    uint64_t d_sampled = 0;
    uint64_t d_loss_start = 0;
    uint64_t d_resumes_at = 0;
    std::vector<const Sample*> d_in;
    std::vector<std::vector<Sample>> d_samples;
    std::vector<Sample> d_states;
    std::deque<tag_t> d_waiting;
    // Of bursts on their way. An earlier change of channel would hit the end of the last one.
    std::deque<uint64_t> d_arrivals;
};

} // namespace

channel::sptr channel::make(const channel_config& config)
{
    return gnuradio::make_block_sptr<channel_impl>(config, Propagation(config));
}

} // namespace gr::mimo
