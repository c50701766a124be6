#pragma once

#include "ofdm/description.h"
#include "wifi/signal.h"

namespace gr::mimo::wifi {

// Where everything lies in a Wi-Fi frame, and the known signals in it.
//
// Its "transmit antennas" are the space-time streams. Their cyclic shifts count as part of what is
// sent, so that the responses keep the room's own short delays. Later formats have no training to
// spare, so there too the noise is the difference of the two legacy training symbols.
class Layout final : public Description {
public:
    static constexpr int period = 16; // of the short training
    static constexpr int short_training_len = 160;
    static constexpr int n_legacy_training = 2;

    Layout(const Signal& signal, int n_antennas);

    // For another signal with the same carriers, space-time streams and guard interval.
    void follow(const Signal& signal);

    // The legacy signal field is the first symbol of a legacy frame, and no part of the others.
    size_t n_header() const { return d_format == Format::legacy ? 1 : 0; }

    // In samples, by which a stream is early, and what that does to each used carrier.
    static int cyclic_shift(int stream);
    const Sample* shift_of(int stream) const { return d_shifts.at(0, stream); }

    Sample pilot(size_t symbol, int pilot) const override;
    void separate(Planes& responses) const override;

private:
    void write_training();
    void write_pilot_steering();

    Format d_format;
    Planes d_shifts;
};

} // namespace gr::mimo::wifi
