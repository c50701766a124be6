#pragma once

#include "wifi/layout.h"
#include "wifi/signal_code.h"
#include "wifi/stream_map.h"

#include <gnuradio/fft/fft.h>

namespace gr::mimo::wifi {

// Legacy and mixed-format HT frames, with an antenna for each space-time stream.
class Transmitter {
public:
    // Throws for a mode that it cannot send. Of `mode`, it reads format, mcs, stbc, code, short_gi,
    // aggregate and smoothing. `amplitude` is each antenna's RMS value.
    Transmitter(const Signal& mode, double amplitude);

    int n_tx() const { return d_layout.n_tx; }
    bool aggregates() const { return d_signal.aggregate; }

    // Throws unless a frame can hold such an MPDU.
    void check_mpdu(size_t size) const;
    bool fits(size_t psdu_len) const;

    // As [antenna][sample] in one plane. Throws unless the PSDU fits.
    const Planes& build(const Bytes& psdu, int seed);

private:
    struct Field {
        const Description& carriers;
        size_t start;
        int prefix;
        int length;
    };

    void write(const Field& field, int tx, const Sample* values, int shift);
    void write_short_training(size_t start, int length, int tx, int shift);
    void write_preamble();
    void write_data(const Bytes& psdu, int seed);

    Signal d_signal;
    float d_amplitude;
    Layout d_legacy;
    Layout d_layout;
    StreamMap d_map;
    Constellation d_constellation;
    SignalCode d_signal_code;
    ChannelCode d_code;
    fft::fft_complex_rev d_ifft;
    Planes d_streams;
    Planes d_sent;
    Planes d_out;
};

} // namespace gr::mimo::wifi
