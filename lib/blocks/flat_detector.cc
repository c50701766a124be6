#include <gnuradio/mimo/flat_detector.h>

#include "blocks/decision_writer.h"
#include "blocks/drop_counter.h"
#include "blocks/state_ports.h"
#include "blocks/tags.h"
#include "detect/detector.h"

namespace gr::mimo {
namespace {

class flat_detector_impl final : public flat_detector {
public:
    flat_detector_impl(int n_tx, int n_rx, const std::string& modulation,
                       const DecisionWriter& writer, bool state_stream, double noise_var)
        : sync_interpolator("flat_detector", antenna_ports(n_rx, n_tx, state_stream),
                            io_signature::make(1, 1, static_cast<int>(writer.item_size())),
                            n_tx * writer.items_per_point(Constellation(modulation))),
          d_n_tx(n_tx), d_n_rx(n_rx), d_state_stream(state_stream), d_modulation(modulation),
          d_writer(writer), d_noise_std(static_cast<float>(std::sqrt(noise_var))), d_H(n_rx * n_tx)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    uint64_t dropped() const override { return d_drops.count(); }
    uint64_t limit_hits() const override { return d_limit_hits; }

    void set_detector(const std::string& detector, const detector_options& options) override
    {
        auto replacement = std::make_unique<Detector>(detector, d_modulation, options);
        replacement->check_shape(d_n_rx, d_n_tx);
        const std::lock_guard lock(d_mutex);
        d_detector = std::move(replacement);
    }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const std::lock_guard lock(d_mutex);
        const size_t count = noutput_items / interpolation();
        d_y.resize(count * d_n_rx);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            const auto* antenna = static_cast<const Sample*>(input_items[rx]);
            for (size_t i = 0; i < count; ++i) {
                d_y[i * d_n_rx + rx] = antenna[i];
            }
        }
        get_tags_in_window(d_tags, 0, 0, count);
        sort_by_offset(d_tags);
        size_t done = 0;
        for (const tag_t& tag : d_tags) {
            const size_t at = tag.offset - nitems_read(0);
            if (tag.key == keys().channel || tag.key == keys().noise_var) {
                detect(done, at, input_items, output_items[0]);
                done = at;
                adopt(tag);
            } else {
                forward(tag, at);
            }
        }
        detect(done, count, input_items, output_items[0]);
        return noutput_items;
    }

private:
    void adopt(const tag_t& tag)
    {
        try {
            if (tag.key == keys().noise_var) {
                d_noise_std = static_cast<float>(std::sqrt(read_power("noise_var", tag.value)));
            } else {
                std::fill(d_H.begin(), d_H.end(), Sample());
                std::copy_n(read_channel(tag.value, d_H.size()), d_H.size(), d_H.data());
            }
        } catch (const std::invalid_argument& error) {
            d_drops.add(d_logger, error.what());
        }
    }

    void forward(const tag_t& tag, size_t at)
    {
        const bool is_length = tag.key == keys().packet_len && pmt::is_integer(tag.value);
        add_item_tag(0, nitems_written(0) + at * interpolation(), tag.key,
                     is_length ? pmt::from_long(pmt::to_long(tag.value) * interpolation())
                               : tag.value);
    }

    void detect(size_t first, size_t end, const gr_vector_const_void_star& input_items,
                void* output)
    {
        const size_t count = end - first;
        Batch batch;
        batch.channels = d_state_stream ? count : 1;
        batch.vectors = d_state_stream ? 1 : count;
        batch.n_rx = d_n_rx;
        batch.n_tx = d_n_tx;
        batch.H = d_state_stream
                      ? static_cast<const Sample*>(input_items[d_n_rx]) + first * d_H.size()
                      : d_H.data();
        batch.y = d_y.data() + first * d_n_rx;
        batch.noise_std = &d_noise_std;
        void* out = static_cast<char*>(output) + first * interpolation() * d_writer.item_size();
        d_writer.write(d_detector->constellation(), count * d_n_tx, out, [&](Decisions decisions) {
            batch.out = decisions;
            d_limit_hits += d_detector->run(batch);
        });
    }

    int d_n_tx;
    int d_n_rx;
    bool d_state_stream;
    std::string d_modulation;
    std::mutex d_mutex;
    std::unique_ptr<Detector> d_detector;
    std::atomic<uint64_t> d_limit_hits = 0;
    DecisionWriter d_writer;
    float d_noise_std;
    std::vector<Sample> d_H;
    std::vector<Sample> d_y;
    Tags d_tags;
    DropCounter d_drops;
};

} // namespace

flat_detector::sptr flat_detector::make(int n_tx, int n_rx, const std::string& modulation,
                                        const std::string& detector, const std::string& output,
                                        const std::string& state, double noise_var,
                                        const detector_options& options)
{
    auto block = gnuradio::make_block_sptr<flat_detector_impl>(
        in_range("n_tx", n_tx, 1, max_streams), in_range("n_rx", n_rx, 1, max_observations),
        modulation, DecisionWriter(output), choose("state", state, {"tag", "stream"}) == 1,
        in_range("noise_var", noise_var, 0.0, 1e60));
    block->set_detector(detector, options);
    return block;
}

} // namespace gr::mimo
