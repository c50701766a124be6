#include "blocks/wifi_transmitter.h"

#include "blocks/burst_source.h"
#include "blocks/burst_timer.h"
#include "blocks/pdu_queue.h"
#include "core/check.h"
#include "wifi/scrambler.h"
#include "wifi/transmitter.h"

#include <gnuradio/block_detail.h>

namespace gr::mimo {
namespace {

class wifi_transmitter_impl final : public wifi_transmitter, public BurstSource {
public:
    wifi_transmitter_impl(std::unique_ptr<wifi::Transmitter> kernel, const settings& given,
                          const radio_clock& clock)
        : gr::block("wifi_transmitter", ports(0, 0), ports(kernel->n_tx(), sizeof(Sample))),
          d_settings(given), d_kernel(std::move(kernel)), d_timer(*this, d_logger, clock),
          d_queue(
              *this,
              [this](size_t size) {
                  const std::lock_guard lock(d_mutex);
                  d_kernel->check_mpdu(with_fcs(size));
              },
              [this](const std::string& reason) { drop(reason); })
    {
        constexpr int most_zeros = 1 << 20;
        in_range("aggregate", given.most_mpdus, 1, 64);
        in_range("padding", given.padding, 0, most_zeros);
        in_range("tail", given.tail, 0, most_zeros);
    }

    void set_mode(const wifi::Signal& mode) override
    {
        auto kernel = std::make_unique<wifi::Transmitter>(mode, d_settings.amplitude);
        const std::lock_guard lock(d_mutex);
        if (kernel->n_tx() != d_kernel->n_tx()) {
            refuse("mcs=", mode.mcs, " needs ", kernel->n_tx(),
                   " antennas, and this transmitter has ", d_kernel->n_tx());
        }
        d_kernel = std::move(kernel);
    }

    uint64_t sent() const override { return d_sent; }
    packet_encoder::offer_result offer(const pmt::pmt_t& pdu) override
    {
        return d_queue.offer(pdu);
    }

    bool start() override
    {
        d_queue.set_running(true);
        d_timer.reset();
        return BurstSource::start();
    }

    bool stop() override
    {
        d_queue.set_running(false);
        if (detail() && detail()->done()) {
            d_timer.drain();
        }
        return BurstSource::stop();
    }

private:
    size_t with_fcs(size_t size) const { return size + (d_settings.add_fcs ? wifi::fcs_len : 0); }

    wifi::Bytes mpdu_of(const PduQueue::Packet& packet) const
    {
        wifi::Bytes mpdu(packet.bytes.data, packet.bytes.data + packet.bytes.size);
        if (d_settings.add_fcs) {
            wifi::append_fcs(mpdu);
        }
        return mpdu;
    }

    // Takes what is waiting, and never waits for more. Returns how many that was.
    int aggregate(wifi::Bytes& psdu)
    {
        const wifi::Bytes first = std::exchange(psdu, {});
        wifi::append_subframe(psdu, first);
        const auto fits = [&](size_t size) {
            return d_kernel->fits(wifi::length_with_subframe(psdu.size(), with_fcs(size)));
        };
        int count = 1;
        for (; count < d_settings.most_mpdus; ++count) {
            const std::optional<PduQueue::Packet> next = d_queue.pop(fits);
            if (!next) {
                break;
            }
            wifi::append_subframe(psdu, mpdu_of(*next));
        }
        return count;
    }

    bool advance(Input& /*input*/) override
    {
        const std::optional<PduQueue::Packet> first = d_queue.pop();
        if (!first) {
            return false;
        }
        std::unique_lock lock(d_mutex);
        wifi::Bytes psdu = mpdu_of(*first);
        const int count = d_kernel->aggregates() ? aggregate(psdu) : 1;
        d_seed = d_seed % static_cast<int>(wifi::Scrambler::period) + 1;
        const Planes& frame = d_kernel->build(psdu, d_seed);
        const size_t length = d_settings.padding + frame.width() + d_settings.tail;
        const std::vector<Sample*> antennas = start_burst<Sample>(length, {});
        for (size_t tx = 0; tx < antennas.size(); ++tx) {
            Sample* out = std::fill_n(antennas[tx], d_settings.padding, Sample());
            std::fill_n(std::copy_n(frame.at(0, tx), frame.width(), out), d_settings.tail,
                        Sample());
        }
        // The radio's clock may ask Python, where a thread may be waiting to offer a PDU.
        lock.unlock();
        Tags tags = metadata_tags(first->pdu);
        const double power =
            static_cast<double>(antennas.size()) * std::pow(d_settings.amplitude, 2);
        set_tag(tags, keys().tx_power, pmt::from_double(power));
        d_timer.stamp(tags, length);
        start_burst<Sample>(length, std::move(tags));
        d_sent += count;
        return true;
    }

    const settings d_settings;
    std::mutex d_mutex;
    std::unique_ptr<wifi::Transmitter> d_kernel;
    BurstTimer d_timer;
    PduQueue d_queue;
    int d_seed = 0;
    std::atomic<uint64_t> d_sent = 0;
};

} // namespace

wifi_transmitter::sptr wifi_transmitter::make(const wifi::Signal& mode, const settings& settings,
                                              const radio_clock& clock)
{
    return gnuradio::make_block_sptr<wifi_transmitter_impl>(
        std::make_unique<wifi::Transmitter>(mode, settings.amplitude), settings, clock);
}

} // namespace gr::mimo
