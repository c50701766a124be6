#include "wifi/psdu_decoder.h"

#include "wifi/scrambler.h"

namespace gr::mimo::wifi {
namespace {

constexpr size_t service_len = service_bits / 8;
constexpr int most_phases_tried = 4;

} // namespace

void PsduDecoder::follow(const Signal& signal)
{
    d_signal = signal;
    d_code.follow(signal);
    d_contents = {{}, 1};
}

void PsduDecoder::unscramble(const Bytes& message, size_t phase)
{
    d_phase = phase % Scrambler::period;
    d_plain.swap(d_earlier);
    d_plain.resize(service_len + d_signal.length);
    Scrambler::get().apply(d_phase, message.data(), d_plain.size(), d_plain.data());
    uint8_t* psdu = d_plain.data() + service_len;
    if (d_signal.aggregate) {
        for (const auto [first, size] : d_contents.good) {
            std::copy_n(&d_earlier[service_len + first - delimiter_len], delimiter_len + size,
                        psdu + first - delimiter_len);
        }
        d_contents = split_aggregate(psdu, d_signal.length, d_signal.format == Format::vht);
    } else if (has_right_fcs(psdu, d_signal.length)) {
        d_contents = {{{0, d_signal.length}}, 0};
    }
}

// Damage to the first MPDU may reach the scrambler's seed, which all need. But each delimiter's
// signature tells it too, and the delimiter's CRC and the FCS after it confirm that.
void PsduDecoder::search_for_phase(const Bytes& message)
{
    const Scrambler& scrambler = Scrambler::get();
    constexpr size_t period = Scrambler::period;
    int tried = 0;
    for (size_t at = service_len; at + delimiter_len <= service_len + d_signal.length &&
                                  d_contents.good.empty() && tried < most_phases_tried;
         at += delimiter_len) {
        const size_t last = scrambler.phase_of_byte(message[at + 3] ^ delimiter_signature);
        uint8_t delimiter[delimiter_len];
        scrambler.apply((last + period - 3) % period, &message[at], delimiter_len, delimiter);
        if (is_delimiter(delimiter) && (delimiter[0] & 14U) == 0 &&
            delimiter[0] / 16 + 16U * delimiter[1] <= service_len + d_signal.length - at) {
            ++tried;
            unscramble(message, last + period - (at + 3) % period);
        }
    }
}

bool PsduDecoder::decode(const float* llrs, size_t count, bool again)
{
    const Bytes& message = d_code.decode(llrs, count, again);
    // The SERVICE field starts with seven zeros.
    unscramble(message,
               d_contents.good.empty() ? Scrambler::get().phase_of_byte(message[0]) : d_phase);
    if (d_signal.aggregate && d_contents.good.empty()) {
        search_for_phase(message);
        d_contents.n_bad = std::max(d_contents.n_bad, 1);
    }
    if (d_contents.n_bad > 0) {
        d_code.reject();
    }
    return d_contents.n_bad == 0;
}

void PsduDecoder::believe(std::vector<float>& posterior)
{
    posterior.resize(d_code.n_channel_bits());
    d_code.believe(posterior.data());
}

std::vector<Bytes> PsduDecoder::mpdus() const
{
    std::vector<Bytes> all;
    all.reserve(d_contents.good.size());
    for (const auto [first, size] : d_contents.good) {
        all.emplace_back(&d_plain[service_len + first], &d_plain[service_len + first] + size);
    }
    return all;
}

int PsduDecoder::seed() const
{
    return Scrambler::get().seed_at(d_phase);
}

} // namespace gr::mimo::wifi
