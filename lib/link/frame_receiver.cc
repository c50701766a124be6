#include "link/frame_receiver.h"

#include "core/check.h"

namespace gr::mimo {
namespace {

// From [group][stream][code] to [group][code][stream].
void order_by_stream(std::vector<Sample>& points, size_t streams, size_t spreading)
{
    const std::vector<Sample> given = points;
    for (size_t i = 0; i < points.size(); ++i) {
        const size_t within = i % (streams * spreading);
        points[i] = given[i - within + within % streams * spreading + within / streams];
    }
}

} // namespace

FrameReceiver::FrameReceiver(const link_config& config, const std::string& detector,
                             const detector_options& options, int most_passes)
    : d_format(config), d_reports(config.adapt || !config.feedback.precoder.empty()),
      d_most_passes(in_range("passes", most_passes, 1, 16)), d_detectors(config, detector, options),
      d_header_code(d_format.layout()), d_loop(d_format.layout())
{
}

bool FrameReceiver::decode(const float* llrs, size_t count, bool again)
{
    d_packet = d_code.decode(d_header, d_format, llrs, count, again);
    return d_packet != nullptr;
}

void FrameReceiver::believe(std::vector<float>& posterior)
{
    posterior.resize(d_format.n_blocks(d_header.length) * d_format.bits_per_block());
    d_code.believe(d_header, d_format, posterior.data());
}

FrameReceiver::Result FrameReceiver::receive(const Header& header, const Samples& samples,
                                             Wanted wanted)
{
    d_header = header;
    d_format.follow(header);
    const size_t n_symbols = d_format.symbols_in(header, samples.length);
    Detector& detector = d_detectors.for_modulation(header.mode.modulation);
    add_pilots(d_format.layout(), d_header_code.encode(header), 0, d_known);
    const Payload payload{d_known,
                          n_symbols,
                          size_t{8} * header.length,
                          d_format.streams(),
                          header.groups,
                          header.mode.is_coherent(),
                          d_format.scheme(),
                          detector,
                          *this};
    Result result;
    if (d_loop.receive(samples, payload, d_most_passes, wanted, result)) {
        result.packet.emplace(d_packet, d_packet + header.length);
    }
    if (header.mode.scheme == "multiplex") {
        result.symbol_streams = d_format.streams();
        order_by_stream(result.symbols, d_format.streams(), header.mode.spreading);
    }
    if (d_reports) {
        Demodulator& demodulator = d_loop.demodulator();
        demodulator.data_channel(demodulator.frame().responses, Demodulator::white,
                                 result.bare_channel);
        result.bare_noise_var = demodulator.noise_var();
    }
    return result;
}

} // namespace gr::mimo
