#include <gnuradio/mimo/space_time_decoder.h>

#include "blocks/flat_receiver.h"
#include "blocks/state_ports.h"
#include "schemes/space_time.h"

namespace gr::mimo {
namespace {

class space_time_decoder_impl final : public space_time_decoder, public FlatReceiver {
public:
    space_time_decoder_impl(const LinearCode& code, int n_rx, const std::string& modulation,
                            const std::string& detector, const DecisionWriter& writer,
                            bool state_stream, double noise_var, const detector_options& options)
        : gr::block("space_time_decoder", antenna_ports(n_rx, code.n_tx, state_stream),
                    ports(1, writer.item_size())),
          FlatReceiver({code.n_tx, n_rx, code.n_slots, code.n_symbols}, modulation, writer,
                       noise_var),
          d_coder(code), d_n_rx(n_rx)
    {
        replace_detector(detector, options);
    }

    void set_detector(const std::string& detector, const detector_options& options) override
    {
        replace_detector(detector, options);
    }
    uint64_t limit_hits() const override { return hits(); }

private:
    void check(const Detector& detector) const override { d_coder.check(detector, d_n_rx); }

    void detect(const std::vector<const Sample*>& antennas, Batch channels, Detector& detector,
                Decisions out) override
    {
        const size_t slots = d_coder.code().n_slots;
        d_coder.decode(antennas, {channels.channels, channels.vectors, slots, slots, 1}, channels,
                       1, detector, out);
    }

    SpaceTimeCoder d_coder;
    int d_n_rx;
};

} // namespace

space_time_decoder::sptr
space_time_decoder::make(const std::string& code, int n_tx, int n_rx, const std::string& modulation,
                         const std::string& detector, const std::string& output,
                         const std::string& state, double noise_var, const std::string& rotation,
                         const detector_options& options)
{
    return gnuradio::make_block_sptr<space_time_decoder_impl>(
        LinearCode::named(code, n_tx, rotation), in_range("n_rx", n_rx, 1, max_observations),
        modulation, detector, DecisionWriter(output), is_state_stream(state), noise_var, options);
}

} // namespace gr::mimo
