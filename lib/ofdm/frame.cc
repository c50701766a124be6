#include "ofdm/frame.h"

namespace gr::mimo {

void turn_back(const Description& description, const Frame& frame, size_t symbol, Sample* out)
{
    // The band is one run of subcarriers, less the one in its middle.
    const size_t half = description.n_used() / 2;
    const double slope = frame.drift * description.time_of(symbol);
    alignas(Sample) float storage[2 * max_fft_len];
    auto* ramp = reinterpret_cast<Sample*>(storage);
    fill_ramp(-frame.phases[symbol] - slope * description.frequencies[0], -slope, 2 * half + 1,
              ramp);
    std::copy_n(ramp + half + 1, half, ramp + half);
    for (int rx = 0; rx < description.n_rx; ++rx, out += 2 * half) {
        multiply(frame.symbols.at(symbol, rx), ramp, 2 * half, out);
    }
}

void through_channel(const Planes& responses, const Sample* sent, Sample* out)
{
    const size_t width = responses.width();
    for (size_t rx = 0; rx < responses.rows(); ++rx, out += width) {
        multiply(responses.at(0, rx), sent, width, out);
        for (size_t tx = 1; tx < responses.planes(); ++tx) {
            add_products(responses.at(tx, rx), sent + tx * width, width, out);
        }
    }
}

void write_pilots(const Description& description, size_t symbol, Sample* sent)
{
    for (int pilot = 0; pilot < description.n_pilots(); ++pilot) {
        const Sample value = description.pilot(symbol, pilot);
        const Sample* steering = description.pilot_steering(symbol, pilot);
        for (int tx = 0; tx < description.n_tx; ++tx) {
            sent[tx * description.n_used() + description.pilot_carriers[pilot]] =
                value * steering[tx];
        }
    }
}

void add_pilots(const Description& description, const Planes& data, size_t first, Planes& sent)
{
    sent.reshape(data.rows(), description.n_tx, description.n_used());
    for (size_t i = 0; i < data.rows(); ++i) {
        for (int tx = 0; tx < description.n_tx; ++tx) {
            Sample* row = sent.at(i, tx);
            const Sample* values = data.at(tx, i);
            for (const int carrier : description.data_carriers) {
                row[carrier] = *values++;
            }
        }
        write_pilots(description, first + i, sent.at(i));
    }
}

} // namespace gr::mimo
