#include "blocks/burst_source.h"
#include "blocks/byte_stream.h"
#include "blocks/pdu.h"

#include <gnuradio/block_detail.h>

#include <deque>
#include <thread>

namespace gr::mimo {
namespace {

class stream_joiner_impl final : public stream_joiner, public BurstSource {
public:
    stream_joiner_impl() : gr::block("stream_joiner", ports(0, 0), ports(1, 1))
    {
        message_port_register_in(keys().pdus);
        set_msg_handler(keys().pdus, [this](const pmt::pmt_t& pdu) { enqueue(pdu); });
    }

    uint64_t lost() const override { return d_lost; }
    bool is_full() const override { return d_waiting >= most_waiting; }

private:
    static constexpr size_t most_waiting = 64;

    void enqueue(const pmt::pmt_t& pdu)
    {
        d_packets.push_back(pdu);
        ++d_waiting;
    }

    bool advance(Input& /*input*/) override
    {
        // The scheduler may have seen the receiver end before it saw the last packet.
        while (const pmt::pmt_t pdu = delete_head_nowait(keys().pdus)) {
            enqueue(pdu);
        }
        if (d_packets.empty()) {
            return false;
        }
        const pmt::pmt_t pdu = std::move(d_packets.front());
        d_packets.pop_front();
        --d_waiting;
        if (const std::optional<PduBytes> bytes = pdu_bytes(pdu)) {
            const auto [data, size] = *bytes;
            std::copy_n(data, size, start_burst<uint8_t>(size, gap_before(pdu), false)[0]);
        }
        return true;
    }

    Tags gap_before(const pmt::pmt_t& pdu)
    {
        const long sequence = pmt::to_long(pmt::dict_ref(pmt::car(pdu), d_sequence, pmt::PMT_NIL));
        const auto missing = static_cast<uint16_t>(sequence - d_expected);
        d_expected = sequence + 1;
        d_lost += missing;
        return missing == 0 ? Tags{} : Tags{make_tag(0, d_gap, pmt::from_long(missing))};
    }

    const pmt::pmt_t d_sequence = pmt::intern("sequence");
    const pmt::pmt_t d_gap = pmt::intern("gap");
    std::deque<pmt::pmt_t> d_packets;
    long d_expected = 0;
    std::atomic<size_t> d_waiting = 0;
    std::atomic<uint64_t> d_lost = 0;
};

class stream_brake final : public gr::block {
public:
    explicit stream_brake(stream_joiner::sptr joiner)
        : gr::block("stream_brake", ports(1, sizeof(Sample)), ports(0, 0)),
          d_joiner(std::move(joiner))
    {
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& /*output_items*/) override
    {
        if (d_joiner->detail()->done()) {
            return WORK_DONE;
        }
        if (d_joiner->is_full()) {
            std::this_thread::sleep_for(byte_stream_poll);
        } else {
            consume_each(ninput_items[0]);
        }
        return 0;
    }

private:
    stream_joiner::sptr d_joiner;
};

} // namespace

stream_joiner::sptr stream_joiner::make()
{
    return gnuradio::make_block_sptr<stream_joiner_impl>();
}

gr::block_sptr make_stream_brake(stream_joiner::sptr joiner)
{
    return gnuradio::make_block_sptr<stream_brake>(std::move(joiner));
}

} // namespace gr::mimo
