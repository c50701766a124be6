#include <gnuradio/mimo/frame_synchronizer.h>

#include "blocks/search_block.h"
#include "link/synchronizer.h"

#include <utility>

namespace gr::mimo {
namespace {

class frame_synchronizer_impl final : public frame_synchronizer, public SearchBlock {
public:
    frame_synchronizer_impl(const link_config& config, const Layout& layout)
        : gr::block("frame_synchronizer", ports(layout.n_rx, sizeof(Sample)),
                    ports(layout.n_rx, sizeof(Sample))),
          d_synchronizer(config), d_fft_len(layout.fft_len), d_lead(layout.cp_len / 2)
    {
        // Frames that wait in a buffer delay their reports. A station's window limits them itself.
        if (config.adapt && !config.station) {
            set_relative_rate(1, 1);
            for (int port = 0; port < layout.n_rx; ++port) {
                set_min_output_buffer(port, 1);
            }
        }
    }

    uint64_t overflows() const override { return n_gaps(); }
    uint64_t lost_samples() const override { return samples_in_gaps(); }

private:
    void push(const std::vector<const Sample*>& antennas, size_t count) override
    {
        d_synchronizer.push(antennas, count);
    }

    bool take_frame() override
    {
        const std::optional<Synchronizer::Found> frame = d_synchronizer.next();
        for (; d_reported < d_synchronizer.unusable_headers(); ++d_reported) {
            drop("a frame whose header names a mode that this link's shape cannot carry");
        }
        if (frame) {
            emit(*frame);
        }
        return frame.has_value();
    }

    void end_input() override
    {
        if (const std::optional<Synchronizer::Found> frame = d_synchronizer.flush()) {
            emit(*frame);
        }
    }

    void emit(const Synchronizer::Found& frame)
    {
        pmt::pmt_t description = describe(frame.lock.header);
        description = with(description, "frequency_offset",
                           pmt::from_double(frame.lock.frequency * d_fft_len));
        description = with(description, "sample_offset", pmt::from_long(frame.start));
        Tags tags;
        set_tag(tags, keys().frame, with_time(description, frame.start + d_lead));
        d_synchronizer.copy_out(frame, start_burst<Sample>(frame.length, std::move(tags)));
    }

    Synchronizer d_synchronizer;
    int d_fft_len;
    int d_lead; // by which a frame's start precedes its paths
    uint64_t d_reported = 0;
};

} // namespace

frame_synchronizer::sptr frame_synchronizer::make(const link_config& config)
{
    return gnuradio::make_block_sptr<frame_synchronizer_impl>(config, Layout(config));
}

} // namespace gr::mimo
