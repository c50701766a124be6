#include "blocks/burst_source.h"
#include "blocks/byte_stream.h"
#include "core/check.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <thread>

namespace gr::mimo {
namespace {

// The scheduler calls a sink only while it has input. So the last byte of a packet that is not yet
// sent stays in the buffer, which lets the block see the time pass and the input end.
class stream_cutter final : public gr::block {
public:
    stream_cutter(packet_encoder::sptr encoder, size_t packet_size, double flush_after)
        : gr::block("stream_cutter", ports(1, 1), ports(0, 0)), d_encoder(std::move(encoder)),
          d_packet_size(packet_size), d_flush_after(flush_after)
    {
        message_port_register_out(keys().pdus);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        if (d_encoder->detail()->done()) {
            return WORK_DONE;
        }
        const auto* bytes = static_cast<const uint8_t*>(input_items[0]);
        const size_t available = ninput_items[0];
        size_t used = 0;
        while (used < available && encoder_has_room()) {
            if (!d_begun) {
                d_begun = Clock::now();
            }
            const size_t count = std::min(available - used, d_packet_size - d_packet.size());
            const bool due =
                d_packet.size() + count == d_packet_size || is_late() || has_ended(available);
            const size_t taken = due ? count : count - 1;
            d_packet.insert(d_packet.end(), bytes + used, bytes + used + taken);
            used += taken;
            if (!due) {
                break;
            }
            d_encoder->offer(to_pdu(pmt::make_dict(), d_packet));
            ++d_offered;
            d_packet.clear();
            d_begun.reset();
        }
        if (used == 0) {
            std::this_thread::sleep_for(byte_stream_poll);
        }
        consume_each(static_cast<int>(used));
        return 0;
    }

private:
    using Clock = std::chrono::steady_clock;
    // Enough to last between two looks, and far below what the encoder would refuse.
    static constexpr uint64_t most_waiting = 32;

    bool encoder_has_room() const
    {
        return d_offered < d_encoder->sent() + d_encoder->dropped() + most_waiting;
    }

    bool is_late() const { return d_begun && Clock::now() - *d_begun >= d_flush_after; }

    bool has_ended(size_t available) const
    {
        const buffer_reader_sptr reader = detail()->input(0);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return reader->done() && static_cast<size_t>(reader->items_available()) == available;
    }

    packet_encoder::sptr d_encoder;
    size_t d_packet_size;
    std::chrono::duration<double> d_flush_after;
    std::vector<uint8_t> d_packet;
    std::optional<Clock::time_point> d_begun;
    uint64_t d_offered = 0;
};

} // namespace

gr::block_sptr make_stream_cutter(packet_encoder::sptr encoder, int packet_size, double flush_after)
{
    return gnuradio::make_block_sptr<stream_cutter>(
        std::move(encoder), in_range<int>("packet_size", packet_size, 1, Header::max_length),
        in_range("flush_after", flush_after, 0.0, std::numeric_limits<double>::infinity()));
}

} // namespace gr::mimo
