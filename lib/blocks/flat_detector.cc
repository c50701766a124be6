#include <gnuradio/mimo/flat_detector.h>

#include "blocks/flat_receiver.h"
#include "blocks/state_ports.h"

namespace gr::mimo {
namespace {

class flat_detector_impl final : public flat_detector, public FlatReceiver {
public:
    flat_detector_impl(int n_tx, int n_rx, const std::string& modulation,
                       const std::string& detector, const DecisionWriter& writer, bool state_stream,
                       double noise_var, const detector_options& options)
        : gr::block("flat_detector", antenna_ports(n_rx, n_tx, state_stream),
                    ports(1, writer.item_size())),
          FlatReceiver({n_tx, n_rx, 1, n_tx}, modulation, writer, noise_var), d_n_tx(n_tx),
          d_n_rx(n_rx)
    {
        replace_detector(detector, options);
    }

    void set_detector(const std::string& detector, const detector_options& options) override
    {
        replace_detector(detector, options);
    }
    uint64_t limit_hits() const override { return hits(); }

private:
    void check(const Detector& detector) const override { detector.check_shape(d_n_rx, d_n_tx); }

    void detect(const std::vector<const Sample*>& antennas, Batch batch, Detector& detector,
                Decisions out) override
    {
        const size_t count = batch.channels * batch.vectors;
        d_y.resize(count * d_n_rx);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            for (size_t i = 0; i < count; ++i) {
                d_y[i * d_n_rx + rx] = antennas[rx][i];
            }
        }
        batch.n_tx = d_n_tx;
        batch.y = d_y.data();
        batch.out = out;
        detector.run(batch);
    }

    int d_n_tx;
    int d_n_rx;
    std::vector<Sample> d_y;
};

} // namespace

flat_detector::sptr flat_detector::make(int n_tx, int n_rx, const std::string& modulation,
                                        const std::string& detector, const std::string& output,
                                        const std::string& state, double noise_var,
                                        const detector_options& options)
{
    return gnuradio::make_block_sptr<flat_detector_impl>(
        in_range("n_tx", n_tx, 1, max_streams), in_range("n_rx", n_rx, 1, max_observations),
        modulation, detector, DecisionWriter(output), is_state_stream(state), noise_var, options);
}

} // namespace gr::mimo
