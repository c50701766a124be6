#include "ofdm/receiver_loop.h"

namespace gr::mimo {
namespace {

// A mode this far below the noise is not worth following.
constexpr double faintest_mode = 0.03;
// After its paths have turned by so many radians, the training's delay profile is only a guide.
constexpr double profile_lifetime = 15;
// So many symbols' residuals are plenty for the noise on each carrier.
constexpr size_t most_residuals = 64;
// No pass rescues a frame whose LLRs carry less than this for each bit of its message.
constexpr double least_information = 0.85;
// Max-log detectors and decoders are too sure of themselves.
constexpr float trust = 0.6F;

} // namespace

ReceiverLoop::ReceiverLoop(const Description& description)
    : d_description(description), d_demodulator(description, true), d_frame(d_demodulator.frame()),
      d_tracker(description, d_frame)
{
}

ReceiverLoop::Span ReceiverLoop::stride_from(size_t block) const
{
    return {block, std::clamp<size_t>(d_tracker.stride() / d_block_len, 1, d_n_blocks - block)};
}

void ReceiverLoop::find_precoders(const Planes& responses)
{
    const size_t first = d_payload->header.planes();
    d_precoders = d_demodulator.precoders(first, responses, d_payload->streams, d_payload->groups);
    d_crowding = crowding(d_precoders, d_description.n_tx);
}

const Planes& ReceiverLoop::through_precoders(Planes& streams, size_t first)
{
    if (!d_precoders.empty()) {
        d_antennas.reshape(d_description.n_tx, streams.rows(), streams.width());
        apply_precoders(d_precoders, streams.width(), streams.starts(), streams.plane_size(),
                        d_antennas.starts<Sample>());
    }
    add_pilots(d_description, d_precoders.empty() ? streams : d_antennas, first, d_sent);
    return d_sent;
}

// What the transmitter made of the decisions, if they are right.
const Planes& ReceiverLoop::sent_in(Span span)
{
    d_points.resize(span.count * d_payload->scheme.points_per_block());
    d_payload->detector.constellation().map(&d_bits[span.first * d_block_bits], d_points.size(),
                                            d_points.data());
    d_streams.reshape(d_payload->streams, symbols_in(span), d_description.n_data());
    d_payload->scheme.encode(d_points.data(), span.count, d_streams.starts<Sample>());
    return through_precoders(d_streams, start_of(span.first));
}

// A damaged block is detected apart, in the noise that it really has.
void ReceiverLoop::detect(Span span, const Planes& responses, double noise_var)
{
    d_demodulator.data_channel(responses, Demodulator::white, d_channel);
    if (!d_precoders.empty()) {
        d_channel = precoded_channel(d_channel, d_precoders, d_description.n_tx);
        noise_var *= 1 + precoder_error(d_payload->groups, d_description.n_data());
    }
    const size_t references = d_payload->scheme.reference_blocks();
    const auto damage_of = [&](size_t block) {
        const float* first = &d_frame.damage[start_of(block)];
        return *std::max_element(first, first + (1 + references) * d_block_len);
    };
    for (size_t first = span.first, end = first; end < span.first + span.count; first = end) {
        ++end;
        while (end < span.first + span.count && damage_of(end) == damage_of(first)) {
            ++end;
        }
        d_demodulator.data_carriers(start_of(first), (end - first + references) * d_block_len,
                                    d_payload->coherent, Demodulator::white, d_carriers);
        const Reception reception{d_carriers.starts(), end - first, d_channel.data(),
                                  static_cast<float>(noise_var + damage_of(first)),
                                  d_passes > 1 ? &d_priors[first * d_block_bits] : nullptr};
        d_payload->scheme.decode(reception, d_payload->detector,
                                 {nullptr, &d_llrs[first * d_block_bits]});
        equalize(reception, first);
    }
}

void ReceiverLoop::equalize(Reception reception, size_t first_block)
{
    const size_t points = d_payload->scheme.points_per_block();
    if (first_block * points < d_equalized.size()) {
        reception.n_blocks =
            std::min(reception.n_blocks, d_equalized.size() / points - first_block);
        reception.prior = nullptr;
        d_payload->scheme.decode(
            reception, d_equalizer,
            {nullptr, reinterpret_cast<float*>(&d_equalized[first_block * points])});
    }
}

void ReceiverLoop::detect_all_at_once()
{
    if (d_payload->groups > 0) {
        find_precoders(d_frame.responses);
    }
    detect({0, d_n_blocks}, d_frame.responses, d_demodulator.noise_var());
}

// The header and the precoded training are known, so they need no detector.
void ReceiverLoop::track_to_payload(bool first_time)
{
    if (d_modes.powers.empty()) {
        const double age =
            d_frame.speed * static_cast<double>(d_payload->n_symbols) / profile_lifetime;
        d_frame.noise = d_demodulator.estimator().true_noise();
        d_modes = d_demodulator.estimator().smoother().modes(faintest_mode * d_frame.noise,
                                                             std::min(age * age, 1.0));
    }
    d_tracker.start(d_modes);
    const Planes& header = d_payload->header;
    d_sent.reshape(1, header.rows(), header.width());
    for (size_t symbol = 0; symbol < header.planes(); ++symbol) {
        std::copy_n(header.at(symbol), header.plane_size(), d_sent.at(0));
        d_tracker.predict(1);
        d_tracker.learn(d_sent, 1);
    }
    if (const size_t count = d_first_symbol - header.planes(); count > 0) {
        d_tracker.predict(count);
        if (first_time) {
            find_precoders(d_tracker.predicted());
        }
        d_streams.reshape(d_payload->streams, count, d_description.n_data());
        write_precoded_training(d_description.n_data(), d_streams.starts<Sample>());
        d_tracker.learn(through_precoders(d_streams, header.planes()), d_crowding);
    }
}

void ReceiverLoop::detect_while_tracking()
{
    track_to_payload(true);
    d_bits.resize(d_llrs.size());
    for (Span span{}; span.first + span.count < d_n_blocks;) {
        span = stride_from(span.first + span.count);
        d_tracker.predict(symbols_in(span));
        detect(span, d_tracker.predicted(), d_tracker.noise_var());
        const float* llrs = &d_llrs[span.first * d_block_bits];
        std::transform(llrs, llrs + span.count * d_block_bits, &d_bits[span.first * d_block_bits],
                       [](float llr) { return llr > 0; });
        d_tracker.learn(sent_in(span), d_crowding);
    }
    take_figures_from_tracker();
}

void ReceiverLoop::take_figures_from_tracker()
{
    if (d_frame.speed > 0) {
        d_frame.figures.evm = d_tracker.evm();
        d_frame.figures.doppler = d_description.doppler_of(d_tracker.speed());
    }
}

// By the information that the LLRs claim to carry, against what the message needs.
bool ReceiverLoop::is_beyond_rescue() const
{
    // Prime, so that every stream and bit has its turn.
    const size_t step = d_llrs.size() > 4096 ? 23 : 1;
    double sum = 0;
    double count = 0;
    for (size_t i = 0; i < d_llrs.size(); i += step, ++count) {
        const float size = std::min(std::abs(d_llrs[i]), 20.0F);
        const float odds = std::exp(-size);
        sum += 1 - (std::log1p(odds) + size * odds / (1 + odds)) / std::log(2.0);
    }
    return sum / count * static_cast<double>(d_llrs.size()) <
           least_information * static_cast<double>(d_payload->message_bits);
}

void ReceiverLoop::take_beliefs()
{
    d_payload->decoder.believe(d_priors);
    d_bits.resize(d_llrs.size());
    const float own = d_payload->detector.prior_use() == PriorUse::posterior ? 0 : 1;
    for (size_t i = 0; i < d_llrs.size(); ++i) {
        d_bits[i] = d_priors[i] > 0 ? 1 : 0;
        d_priors[i] = trust * (d_priors[i] - own * d_llrs[i]);
    }
}

void ReceiverLoop::measure_noise_again()
{
    const size_t n_symbols = d_n_blocks * d_block_len;
    const size_t every = (n_symbols - 1) / most_residuals + 1;
    d_residuals.reshape((n_symbols - 1) / every + 1, d_description.n_rx, d_description.n_used());
    track_to_payload(false);
    for (Span span{}; span.first + span.count < d_n_blocks;) {
        span = stride_from(span.first + span.count);
        d_tracker.predict(symbols_in(span));
        d_tracker.learn(sent_in(span), d_crowding);
        for (size_t i = 0, symbol = span.first * d_block_len; i < symbols_in(span); ++i, ++symbol) {
            if (symbol % every == 0) {
                std::copy_n(d_tracker.residuals().at(i), d_residuals.plane_size(),
                            d_residuals.at(symbol / every));
            }
        }
    }
    if (d_residuals.planes() >= d_payload->header.planes() + d_description.training_energy()) {
        d_frame.whitener.fit(d_residuals, d_frame.responses);
        d_frame.noise = d_frame.whitener.floor();
    }
}

// The tracker runs ahead of the detector, so that each block's channel is seen from both sides.
void ReceiverLoop::detect_with_hindsight()
{
    track_to_payload(false);
    size_t detected = 0;
    for (Span span{}; span.first + span.count < d_n_blocks;) {
        span = stride_from(span.first + span.count);
        d_tracker.predict(symbols_in(span));
        d_tracker.learn(sent_in(span), d_crowding);
        const size_t known = span.first + span.count;
        while (detected < known &&
               (known == d_n_blocks || (known - detected) * d_block_len > d_tracker.memory())) {
            Span past = stride_from(detected);
            past.count = std::min(past.count, known - detected);
            detect(past, d_tracker.with_hindsight(start_of(past.first), symbols_in(past)),
                   d_tracker.noise_var());
            detected += past.count;
        }
    }
    take_figures_from_tracker();
}

bool ReceiverLoop::decode_in_passes(int most_passes)
{
    const Payload& payload = *d_payload;
    const bool moves = payload.coherent && d_frame.speed > 0;
    const bool noise_is_odd =
        d_frame.whitener.is_active() || (!moves && d_demodulator.pilots().show_trouble());
    if (moves) {
        detect_while_tracking();
    } else {
        detect_all_at_once();
    }
    while (!payload.decoder.decode(d_llrs.data(), d_llrs.size(), d_passes > 1)) {
        if (d_passes >= most_passes || !payload.coherent || (d_passes == 1 && is_beyond_rescue())) {
            return false;
        }
        ++d_passes;
        take_beliefs();
        if (noise_is_odd) {
            measure_noise_again();
        }
        detect_with_hindsight();
    }
    return true;
}

bool ReceiverLoop::receive(const Samples& samples, const Payload& payload, int most_passes,
                           Wanted wanted, Outcome& outcome)
{
    d_payload = &payload;
    const Scheme& scheme = payload.scheme;
    d_first_symbol = payload.header.planes() +
                     (payload.groups > 0 ? precoded_training_symbols(payload.streams) : 0);
    d_block_len = scheme.ofdm_symbols_per_block();
    d_n_blocks = (payload.n_symbols - d_first_symbol) / d_block_len - scheme.reference_blocks();
    d_block_bits = scheme.points_per_block() * payload.detector.constellation().bits_per_symbol();
    d_llrs.resize(d_n_blocks * d_block_bits);
    d_precoders.clear();
    d_crowding = 1;
    d_passes = 1;
    d_modes.powers.clear();
    const size_t points = scheme.points_per_block();
    const size_t n_shown =
        std::min(std::max<size_t>(Outcome::most_symbols / points, 1), d_n_blocks);
    d_equalized.resize(wanted.symbols && payload.coherent ? n_shown * points : 0);

    d_demodulator.read(samples, payload.n_symbols, payload.header);
    const uint64_t hits_before = payload.detector.limit_hits();
    const bool passed = decode_in_passes(most_passes);
    outcome.passes = d_passes;
    outcome.limit_hits = payload.detector.limit_hits() - hits_before;
    outcome.symbols = d_equalized;
    observe_channel(wanted, outcome);
    if (wanted.carriers) {
        observe_carriers(outcome);
    }
    return passed;
}

void ReceiverLoop::sound(const Samples& samples, Wanted wanted, Outcome& outcome)
{
    d_precoders.clear();
    d_demodulator.read(samples, 0, {});
    observe_channel(wanted, outcome);
}

void ReceiverLoop::observe_channel(Wanted wanted, Outcome& outcome)
{
    outcome.figures = d_frame.figures;
    if (!wanted.channel) {
        return;
    }
    d_demodulator.data_channel(d_frame.responses, Demodulator::input, outcome.H);
    if (!d_precoders.empty()) {
        outcome.H = precoded_channel(outcome.H, d_precoders, d_description.n_tx);
    }
    outcome.noise_var.resize(d_description.n_rx);
    for (int rx = 0; rx < d_description.n_rx; ++rx) {
        outcome.noise_var[rx] = std::norm(d_demodulator.input_scale(rx));
    }
}

void ReceiverLoop::observe_carriers(Outcome& outcome)
{
    d_demodulator.data_carriers(d_first_symbol, d_payload->n_symbols - d_first_symbol, true,
                                Demodulator::input, d_carriers);
    outcome.y.resize(d_carriers.size());
    for (size_t rx = 0; rx < d_carriers.planes(); ++rx) {
        for (size_t i = 0; i < d_carriers.plane_size(); ++i) {
            outcome.y[i * d_carriers.planes() + rx] = d_carriers.at(rx)[i];
        }
    }
    outcome.llrs = d_llrs;
}

} // namespace gr::mimo
