#include "wifi/transmitter.h"

#include "core/check.h"
#include "wifi/scrambler.h"

#include <string_view>

namespace gr::mimo::wifi {
namespace {

// On every fourth subcarrier from -24 to 24.
constexpr std::string_view short_training = "+-+--+0--++++";
// In samples, by which each of one to four antennas is early in the legacy preamble.
constexpr int legacy_shifts[most_streams][most_streams] = {{0}, {0, 4}, {0, 2, 4}, {0, 1, 2, 3}};
constexpr size_t longest_legacy_psdu = 4095;
constexpr size_t longest_ht_psdu = 65535;

Signal checked(Signal mode)
{
    if (mode.format == Format::legacy) {
        in_range("mcs", mode.mcs, 0, 7);
        if (mode.code == Code::ldpc || mode.short_gi || mode.stbc != 0 || mode.aggregate) {
            refuse("a legacy frame has no LDPC, short guard interval, STBC or A-MPDU: "
                   "use format='ht'");
        }
        return mode;
    }
    mode.streams = in_range("mcs", mode.mcs, 0, 31) / 8 + 1;
    const int most = std::min(mode.streams, most_streams - mode.streams);
    if (mode.stbc < 0 || mode.stbc > most) {
        refuse("stbc=", mode.stbc, " does not work with mcs=", mode.mcs, ": use at most ", most);
    }
    return mode;
}

} // namespace

Transmitter::Transmitter(const Signal& mode, double amplitude)
    : d_signal(checked(mode)),
      d_amplitude(static_cast<float>(in_range("amplitude", amplitude, 1e-6, 1.0))),
      d_legacy(Signal(), 1), d_layout(d_signal, 1), d_map(d_layout, d_signal),
      d_constellation(d_signal.modulation()), d_ifft(d_layout.fft_len)
{
}

bool Transmitter::fits(size_t psdu_len) const
{
    Signal signal = d_signal;
    signal.length = psdu_len;
    signal.n_symbols = signal.symbols_needed();
    return psdu_len <= (signal.format == Format::legacy ? longest_legacy_psdu : longest_ht_psdu) &&
           signal.frame_len() <= longest_mixed_frame;
}

void Transmitter::check_mpdu(size_t size) const
{
    const size_t around = aggregates() ? delimiter_len : 0;
    const size_t limit = aggregates() ? longest_ht_subframe : longest_ht_psdu;
    if (size >= shortest_mpdu && size <= limit && fits(size + around)) {
        return;
    }
    size_t most = limit;
    while (!fits(most + around)) {
        --most;
    }
    refuse("an MPDU of ", size, " bytes, with its FCS, does not suit this mode: use ",
           shortest_mpdu, " to ", most);
}

// A field's first sample is half its own and half the last field's next, which is the standard's
// window for keeping within the mask.
void Transmitter::write(const Field& field, int tx, const Sample* values, int shift)
{
    const int fft_len = field.carriers.fft_len;
    std::fill_n(d_ifft.get_inbuf(), fft_len, Sample());
    const float gain = d_amplitude / std::sqrt(static_cast<float>(field.carriers.n_used()));
    for (int carrier = 0; carrier < field.carriers.n_used(); ++carrier) {
        d_ifft.get_inbuf()[field.carriers.bin(carrier)] = values[carrier] * gain;
    }
    d_ifft.execute();
    const Sample* symbol = d_ifft.get_outbuf();
    const auto at = [&](int time) { return symbol[(time - field.prefix + shift) & (fft_len - 1)]; };
    Sample* out = d_out.at(0, tx) + field.start;
    out[0] += at(0) / 2.0F;
    for (int time = 1; time < field.length; ++time) {
        out[time] = at(time);
    }
    if (field.start + field.length < d_out.width()) {
        out[field.length] = at(field.length) / 2.0F;
    }
}

void Transmitter::write_short_training(size_t start, int length, int tx, int shift)
{
    std::vector<Sample> values;
    for (const int frequency : d_legacy.frequencies) {
        const float size = frequency % 4 == 0 ? std::sqrt(13.0F / 6) : 0;
        values.push_back(Sample(1, 1) * (short_training[frequency / 4 + 6] == '+' ? size : -size));
    }
    write({d_legacy, start, 0, length}, tx, values.data(), shift);
}

void Transmitter::write_preamble()
{
    constexpr int half = Layout::short_training_len;
    constexpr int prefix = 16;
    const bool is_ht = d_signal.format == Format::ht;
    d_streams.reshape(1, is_ht ? 3 : 1, SignalCode::n_carriers);
    const Planes& first = d_signal_code.encode(legacy_field(d_signal), 1, 1);
    std::copy_n(first.at(0), first.size(), d_streams.at(0));
    if (is_ht) {
        const Planes& second = d_signal_code.encode(ht_field(d_signal), 2, {0, 1});
        std::copy_n(second.at(0), second.size(), d_streams.at(0, 1));
    }
    add_pilots(d_legacy, d_streams, 0, d_sent);
    for (int tx = 0; tx < n_tx(); ++tx) {
        const int shift = legacy_shifts[n_tx() - 1][tx];
        write_short_training(0, half, tx, shift);
        write({d_legacy, half, 2 * prefix, half}, tx, d_legacy.training(0, 0), shift);
        size_t start = size_t{2} * half;
        for (size_t symbol = 0; symbol < d_sent.planes(); ++symbol, start += long_symbol) {
            write({d_legacy, start, prefix, long_symbol}, tx, d_sent.at(symbol), shift);
        }
        if (is_ht) {
            write_short_training(start, long_symbol, tx, Layout::cyclic_shift(tx));
        }
        for (int symbol = Layout::n_legacy_training; symbol < d_layout.n_training(); ++symbol) {
            write({d_layout, d_layout.window_start(symbol) - prefix, prefix, long_symbol}, tx,
                  d_layout.training(symbol, tx), 0);
        }
    }
}

void Transmitter::write_data(const Bytes& psdu, int seed)
{
    d_code.follow(d_signal);
    Bytes message(d_code.n_bytes());
    std::copy(psdu.begin(), psdu.end(), message.begin() + service_bits / 8);
    const Scrambler& scrambler = Scrambler::get();
    scrambler.apply(scrambler.phase_of_seed(seed), message.data(), message.size(), message.data());
    Bytes bits(d_code.n_channel_bits());
    d_code.encode(message.data(), bits.data());
    std::vector<Sample> points(bits.size() / d_signal.bits_per_point());
    d_constellation.map(bits.data(), points.size(), points.data());

    d_streams.reshape(n_tx(), d_signal.n_symbols, d_layout.n_data());
    d_map.encode(points.data(), d_signal.n_symbols / d_signal.symbols_per_block(),
                 d_streams.starts<Sample>());
    add_pilots(d_layout, d_streams, d_layout.n_header(), d_sent);
    for (size_t symbol = 0; symbol < d_sent.planes(); ++symbol) {
        const Field field{d_layout, d_signal.data_start() + symbol * d_layout.symbol_len(),
                          d_layout.cp_len, d_layout.symbol_len()};
        for (int tx = 0; tx < n_tx(); ++tx) {
            write(field, tx, d_sent.at(symbol, tx), 0);
        }
    }
}

const Planes& Transmitter::build(const Bytes& psdu, int seed)
{
    in_range("seed", seed, 1, static_cast<int>(Scrambler::period));
    if (!fits(psdu.size())) {
        refuse(psdu.size(), " bytes are too many for one frame, which holds at most ",
               longest_ht_psdu, " and lasts at most 5.484 ms: send fewer, or at a higher mcs");
    }
    d_signal.length = psdu.size();
    d_signal.n_symbols = d_signal.symbols_needed();
    d_out.reshape(1, n_tx(), d_signal.frame_len());
    d_out.clear();
    write_preamble();
    write_data(psdu, seed);
    return d_out;
}

} // namespace gr::mimo::wifi
