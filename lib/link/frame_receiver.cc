#include "link/frame_receiver.h"

#include "core/check.h"

namespace gr::mimo {

FrameReceiver::FrameReceiver(const link_config& config, const std::string& detector,
                             const detector_options& options, int most_passes)
    : d_format(config), d_reports(!config.feedback.precoder.empty()),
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
                                             bool observe)
{
    d_header = header;
    d_format.follow(header);
    const size_t n_symbols = d_format.symbols_in(header, samples.length);
    Detector& detector = d_detectors.for_modulation(header.mode.modulation);
    const uint64_t hits_before = detector.limit_hits();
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
    if (d_loop.receive(samples, payload, d_most_passes)) {
        result.packet.emplace(d_packet, d_packet + header.length);
    }
    Demodulator& demodulator = d_loop.demodulator();
    result.figures = demodulator.frame().figures;
    result.passes = d_loop.passes();
    result.limit_hits = detector.limit_hits() - hits_before;
    if (d_reports) {
        demodulator.data_channel(demodulator.frame().responses, Demodulator::white,
                                 result.bare_channel);
        result.noise_var = demodulator.noise_var();
    }
    if (observe) {
        result.observation = observation(n_symbols);
    }
    return result;
}

FrameReceiver::Observation FrameReceiver::observation(size_t n_symbols)
{
    Demodulator& demodulator = d_loop.demodulator();
    Planes y;
    demodulator.data_carriers(d_loop.first_symbol(), n_symbols - d_loop.first_symbol(), true,
                              Demodulator::input, y);
    Observation seen{
        d_loop.channel(Demodulator::input), std::vector<Sample>(y.size()), {}, d_loop.llrs()};
    for (size_t rx = 0; rx < y.planes(); ++rx) {
        for (size_t i = 0; i < y.plane_size(); ++i) {
            seen.y[i * y.planes() + rx] = y.at(rx)[i];
        }
        seen.noise_var.push_back(std::norm(demodulator.input_scale(static_cast<int>(rx))));
    }
    return seen;
}

} // namespace gr::mimo
