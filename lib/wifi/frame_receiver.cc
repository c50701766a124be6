#include "wifi/frame_receiver.h"

#include "core/check.h"

namespace gr::mimo::wifi {
namespace {

// A precoder that changes from carrier to carrier leaves no clear delays.
constexpr double least_peakedness = 3;
// In radians a symbol. Less troubles no constellation.
constexpr double least_turn = 0.02;

Samples after(Samples samples, int count)
{
    for (const Sample*& antenna : samples.antennas) {
        antenna += count;
    }
    samples.length -= count;
    return samples;
}

// The legacy preamble's cyclic shifts pull its timing early, and a short prefix has another middle.
int later_shift(const Layout& layout, Timing& timing, Samples samples, int margin)
{
    const int expected = (16 - layout.cp_len) / 2 + (layout.n_tx > 1 ? 2 : 0);
    samples = after(samples, margin + expected);
    samples.length = std::min<size_t>(samples.length, layout.lead());
    const int more = timing.measure(samples) > least_peakedness ? timing.best_shift() : 0;
    return expected + std::clamp(more, -margin / 2, margin / 2);
}

// A transmitter's frequency can move after the legacy preamble. The pilots follow the phase, but
// the carriers leak into each other, and so do the streams' trainings. Returns the move in cycles a
// sample, or 0 where the noise is worse than that.
double frequency_left(const Layout& layout, const Frame& frame)
{
    const double turn = (frame.phases.back() - frame.phases.front()) /
                        static_cast<double>(std::max<size_t>(frame.phases.size() - 1, 1));
    const bool matters = turn * turn * frame.figures.snr > 1 && std::abs(turn) > least_turn;
    return matters ? turn / two_pi / layout.symbol_len() : 0;
}

} // namespace

FrameReceiver::FrameReceiver(int n_rx, const std::string& detector, const detector_options& options,
                             int most_passes)
    : d_n_rx(n_rx), d_most_passes(in_range("passes", most_passes, 1, 16)),
      d_detectors(detector, options)
{
    d_detectors.for_modulation("qpsk");
}

FrameReceiver::Steps& FrameReceiver::steps_for(const Signal& signal)
{
    const auto shape =
        std::tuple(signal.n_carriers(), signal.space_time_streams(), signal.short_gi);
    Steps& steps = d_steps.try_emplace(shape, signal, d_n_rx).first->second;
    steps.layout.follow(signal);
    return steps;
}

std::string FrameReceiver::obstacle_to(const Signal& signal, const StreamMap& map)
{
    if (signal.obstacle != nullptr) {
        return signal.obstacle;
    }
    if (signal.n_symbols == 0) {
        return "";
    }
    if (signal.streams > d_n_rx) {
        return "more streams than antennas";
    }
    try {
        map.check(d_detectors.for_modulation(signal.modulation()), d_n_rx);
    } catch (const std::invalid_argument& error) {
        return error.what();
    }
    return "";
}

// If the frequency has moved, it may have done so before the later training or after it.
void FrameReceiver::decode(Steps& steps, const Samples& samples, const Payload& payload,
                           size_t data_start, Wanted wanted, Outcome& outcome)
{
    if (steps.loop.receive(samples, payload, d_most_passes, wanted, outcome) ||
        d_most_passes == 1) {
        return;
    }
    const double frequency = frequency_left(steps.layout, steps.loop.demodulator().frame());
    const auto passes_if_moved_at = [&](size_t start) {
        d_retuned.reshape(d_n_rx, 1, samples.length);
        for (int rx = 0; rx < d_n_rx; ++rx) {
            Sample* rest = std::copy_n(samples.antennas[rx], start, d_retuned.at(rx));
            remove_offsets(samples.antennas[rx] + start, samples.length - start, {}, frequency,
                           rest);
        }
        return steps.loop.receive({d_retuned.starts(), samples.length}, payload, d_most_passes,
                                  wanted, outcome);
    };
    if (frequency != 0 && !passes_if_moved_at(legacy_preamble) && data_start > legacy_preamble) {
        passes_if_moved_at(data_start);
    }
}

FrameReceiver::Result FrameReceiver::receive(const Signal& signal, Samples samples, int margin,
                                             Wanted wanted)
{
    Steps& steps = steps_for(signal.has_known_training ? signal : Signal());
    const Layout& layout = steps.layout;
    const int shift =
        layout.n_header() > 0 ? 0 : later_shift(layout, steps.timing, samples, margin);
    samples = after(samples, margin + shift);
    StreamMap map(layout, signal);
    Result result;
    result.obstacle = obstacle_to(signal, map);
    if (wanted.channel) {
        result.frequencies = layout.data_frequencies();
    }

    // The last symbol may lack its end.
    const size_t room = std::max(samples.length + layout.fft_len / 2, signal.data_start());
    size_t n_symbols =
        std::min((room - signal.data_start()) / layout.symbol_len(), signal.n_symbols);
    n_symbols -= n_symbols % signal.symbols_per_block();
    if (n_symbols == 0 || !result.obstacle.empty()) {
        samples.length = std::min<size_t>(samples.length, layout.lead());
        steps.loop.sound(samples, wanted, result);
        result.n_bad = result.obstacle.empty() && signal.n_symbols > 0 ? 1 : 0;
    } else {
        d_header.reshape(0, layout.n_tx, layout.n_used());
        if (layout.n_header() > 0) {
            add_pilots(layout, d_signal_code.encode(legacy_field(signal), 1, 1), 0, d_header);
        }
        d_decoder.follow(signal);
        const Payload payload{d_header,
                              layout.n_header() + n_symbols,
                              8 * signal.length,
                              layout.n_tx,
                              0,
                              true,
                              map,
                              d_detectors.for_modulation(signal.modulation()),
                              d_decoder};
        decode(steps, samples, payload, signal.data_start(), wanted, result);
        result.mpdus = d_decoder.mpdus();
        result.n_bad = d_decoder.n_bad();
        result.seed = result.mpdus.empty() ? 0 : d_decoder.seed();
    }
    // The cyclic shifts go back into the channel, so that x is the streams' own points.
    for (size_t i = 0; i < result.H.size(); ++i) {
        result.H[i] *= layout.shift_of(
            static_cast<int>(i % layout.n_tx))[layout.data_carriers[i / layout.n_tx / d_n_rx]];
    }
    return result;
}

} // namespace gr::mimo::wifi
