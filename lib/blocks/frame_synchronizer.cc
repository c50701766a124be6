#include <gnuradio/mimo/frame_synchronizer.h>

#include "blocks/burst_source.h"
#include "ofdm/synchronizer.h"

namespace gr::mimo {
namespace {

// Small enough that the samples are still in the cache when they are searched.
constexpr size_t push_limit = 8192;

class frame_synchronizer_impl final : public frame_synchronizer, public BurstSource {
public:
    frame_synchronizer_impl(const link_config& config, const Layout& layout)
        : gr::block("frame_synchronizer", ports(layout.n_rx, sizeof(Sample)),
                    ports(layout.n_rx, sizeof(Sample))),
          d_synchronizer(config), d_fft_len(layout.fft_len), d_antennas(layout.n_rx)
    {
    }

private:
    bool has_backlog() const override { return d_backlog; }

    bool advance(Input& input) override
    {
        const std::optional<Synchronizer::Frame> frame = d_synchronizer.next();
        for (; d_reported < d_synchronizer.unusable_headers(); ++d_reported) {
            drop("a frame whose header names a mode that this link's shape cannot carry");
        }
        d_backlog = frame.has_value();
        if (frame) {
            emit(*frame);
            return true;
        }
        const size_t count = std::min(input.available - input.used, push_limit);
        for (size_t rx = 0; rx < d_antennas.size(); ++rx) {
            d_antennas[rx] = static_cast<const Sample*>(input.items[rx]) + input.used;
        }
        input.used += count;
        d_synchronizer.push(d_antennas, count);
        return count > 0;
    }

    void emit(const Synchronizer::Frame& frame)
    {
        pmt::pmt_t description = describe(frame.lock.header);
        description = with(description, "frequency_offset",
                           pmt::from_double(frame.lock.frequency * d_fft_len));
        description = with(description, "sample_offset", pmt::from_long(frame.start));
        Tags tags;
        set_tag(tags, keys().frame, description);
        d_synchronizer.copy_out(frame, start_burst<Sample>(frame.length, std::move(tags)));
    }

    Synchronizer d_synchronizer;
    int d_fft_len;
    std::vector<const Sample*> d_antennas;
    uint64_t d_reported = 0;
    bool d_backlog = false;
};

} // namespace

frame_synchronizer::sptr frame_synchronizer::make(const link_config& config)
{
    return gnuradio::make_block_sptr<frame_synchronizer_impl>(config, Layout(config));
}

} // namespace gr::mimo
