#include "blocks/wifi_receiver.h"

#include "blocks/figures.h"
#include "blocks/receiver_pool.h"
#include "blocks/search_block.h"
#include "blocks/view_ports.h"
#include "core/check.h"
#include "wifi/synchronizer.h"

namespace gr::mimo {
namespace {

// Builds a dictionary whose keys are all new.
class Entries {
public:
    explicit Entries(pmt::pmt_t dictionary) : d_dictionary(std::move(dictionary)) {}

    void text(const char* key, const std::string& value) { add(key, pmt::intern(value)); }
    void flag(const char* key, bool value) { add(key, pmt::from_bool(value)); }
    void real(const char* key, double value) { add(key, pmt::from_double(value)); }
    template <class T>
    void whole(const char* key, T value)
    {
        add(key, pmt::from_long(static_cast<long>(value)));
    }
    const pmt::pmt_t& dictionary() const { return d_dictionary; }

private:
    void add(const char* key, const pmt::pmt_t& value)
    {
        d_dictionary = add_new(d_dictionary, pmt::intern(key), value);
    }

    pmt::pmt_t d_dictionary;
};

// What a header does not tell is left out.
void add_signal(Entries& stats, const wifi::Signal& signal)
{
    stats.text("format", wifi::format_names()[static_cast<size_t>(signal.format)]);
    if (signal.streams > 0) {
        stats.whole("streams", signal.streams);
        stats.whole("bandwidth_mhz", signal.bandwidth);
        stats.flag("short_gi", signal.short_gi);
    }
    if (signal.mcs >= 0) {
        stats.whole("mcs", signal.mcs);
        stats.whole("stbc", signal.stbc);
        stats.text("code", name_of(signal.code));
        stats.flag("aggregate", signal.aggregate);
        stats.flag("smoothing", signal.smoothing);
    }
    if (signal.has_rate()) {
        stats.text("modulation", signal.modulation());
        stats.text("fec", name_of(signal.rate()));
    }
    if (signal.has_rate() && signal.bandwidth == 20) {
        stats.real("rate_mbps", 20.0 * signal.data_bits() / (64 + signal.guard_len()));
    }
    if (signal.length > 0 || signal.obstacle == nullptr) {
        stats.whole("length", signal.length);
    }
}

class wifi_receiver_impl final : public wifi_receiver, public SearchBlock {
public:
    wifi_receiver_impl(int n_rx, const std::string& detector, int passes,
                       const detector_options& options)
        : gr::block("wifi_receiver", ports(n_rx, sizeof(Sample)), ports(0, 0)), d_n_rx(n_rx),
          d_passes(passes), d_synchronizer(n_rx)
    {
        set_detector(detector, options);
        message_port_register_out(keys().pdus);
        message_port_register_out(keys().stats);
    }

    void set_detector(const std::string& detector, const detector_options& options) override
    {
        d_pool.replace(options, [&](const detector_options& own) {
            return std::make_unique<wifi::FrameReceiver>(d_n_rx, detector, own, d_passes);
        });
    }

    uint64_t undecoded() const override { return d_undecoded; }
    uint64_t overflows() const override { return n_gaps(); }
    uint64_t lost_samples() const override { return samples_in_gaps(); }
    void set_observer(Observer observer) override { d_observer = std::move(observer); }

    bool stop() override
    {
        d_pool.finish();
        return SearchBlock::stop();
    }

private:
    using Found = wifi::Synchronizer::Found;
    using Result = wifi::FrameReceiver::Result;

    void push(const std::vector<const Sample*>& antennas, size_t count) override
    {
        d_synchronizer.push(antennas, count);
    }

    void end_input() override
    {
        d_synchronizer.end_input();
        while (take_frame()) {
        }
        d_pool.finish();
    }

    bool take_frame() override
    {
        const std::optional<Found> found = d_synchronizer.next();
        if (!found) {
            return false;
        }
        constexpr int half_prefix = 8;
        const int64_t start = found->offset + half_prefix;
        const pmt::pmt_t place = with_time(pmt::make_dict(), start);
        Wanted wanted = d_views.wanted();
        wanted.channel |= bool(d_observer);
        d_synchronizer.copy_out(*found, d_samples);
        d_pool.add({d_samples.starts(), d_samples.width()},
                   [this, lock = found->lock, place, start, wanted](wifi::FrameReceiver& receiver,
                                                                    const Samples& samples) {
                       return [this, lock, place, start,
                               result = receiver.receive(lock.signal, samples,
                                                         wifi::Synchronizer::margin, wanted)] {
                           publish(stats_of(place, start, lock, result), lock.signal, result);
                       };
                   });
        return true;
    }

    static pmt::pmt_t stats_of(const pmt::pmt_t& place, int64_t start, const wifi::Lock& lock,
                               const Result& result)
    {
        Entries stats(with_figures(place, result.figures));
        add_signal(stats, lock.signal);
        stats.whole("sample_offset", start);
        stats.real("frequency_offset", 64 * lock.frequency);
        stats.real("signal_db", 10 * std::log10(lock.power + 1e-60));
        size_t good_bytes = 0;
        for (const wifi::Bytes& mpdu : result.mpdus) {
            good_bytes += mpdu.size();
        }
        stats.whole("mpdus", result.mpdus.size());
        stats.whole("bad_mpdus", result.n_bad);
        stats.whole("good_bytes", good_bytes);
        stats.whole("passes", result.passes);
        stats.flag("crc_ok", result.obstacle.empty() && result.n_bad == 0);
        if (!result.obstacle.empty()) {
            stats.text("undecoded", result.obstacle);
        }
        if (result.seed > 0) {
            stats.whole("seed", result.seed);
        }
        return stats.dictionary();
    }

    void publish(const pmt::pmt_t& stats, const wifi::Signal& signal, const Result& result)
    {
        d_undecoded += result.obstacle.empty() ? 0 : 1;
        message_port_pub(keys().stats, stats);
        for (const wifi::Bytes& mpdu : result.mpdus) {
            message_port_pub(keys().pdus, to_pdu(stats, mpdu));
        }
        d_views.publish_symbols(stats, result, signal.streams);
        d_views.publish_channel(stats, result, result.frequencies);
        if (d_observer) {
            d_observer(stats, result);
        }
    }

    int d_n_rx;
    int d_passes;
    wifi::Synchronizer d_synchronizer;
    Planes d_samples;
    ViewPorts d_views{*this};
    Observer d_observer;
    std::atomic<uint64_t> d_undecoded = 0;
    // Last, since its threads use the rest.
    ReceiverPool<wifi::FrameReceiver> d_pool{[this](const std::string& reason) { drop(reason); }};
};

} // namespace

wifi_receiver::sptr wifi_receiver::make(int n_rx, const std::string& detector, int passes,
                                        const detector_options& options)
{
    return gnuradio::make_block_sptr<wifi_receiver_impl>(in_range("n_rx", n_rx, 1, max_antennas),
                                                         detector, passes, options);
}

} // namespace gr::mimo
