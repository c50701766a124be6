#pragma once

#include "ofdm/estimator.h"
#include "ofdm/pilots.h"
#include "ofdm/symbol_reader.h"
#include "ofdm/tones.h"
#include "precode/precoded_training.h"

namespace gr::mimo {

// The first look at a frame: its carriers, its channel, its noise and its turns, from the training
// and the pilots alone.
class Demodulator {
public:
    // A `thorough` one learns the delay profile and cancels tones. A header needs neither.
    Demodulator(const Description& description, bool thorough);

    // `known` is what the first symbols held, as add_pilots() gives it. It may be empty.
    void read(const Samples& samples, size_t n_symbols, const Planes& known);

    Frame& frame() { return d_frame; }
    Estimator& estimator() { return d_estimator; }
    const Pilots& pilots() const { return d_pilots; }
    // The noise, and what the estimate's error adds to it.
    double noise_var() const
    {
        return std::max(d_frame.noise + d_description.n_tx * d_frame.response_error,
                        d_pilots.least_noise());
    }

    // How symbols and responses are handed on. Both ways, y = H x + n.
    enum Units : uint8_t {
        white, // for a detector
        input  // of the samples, through a unitary transform
    };

    // The data carriers of some symbols, as [rx][symbol][carrier]. Without `turned`, their phases
    // stay as received, and owe nothing to the channel estimate.
    void data_carriers(size_t first, size_t count, bool turned, Units units, Planes& out);
    // As [data carrier][rx][tx].
    void data_channel(const Planes& responses, Units units, std::vector<Sample>& out);
    // From the precoded training that starts at symbol `first`.
    Precoders precoders(size_t first, const Planes& responses, int streams, int groups);
    // What brings an antenna back to the input's units.
    float input_scale(int rx) const;

private:
    bool read_once(const Samples& samples, size_t n_symbols);
    bool read_without_tones(const Samples& samples, size_t n_symbols, double& noise_ratio);
    void convert(Units units);
    double condition_number() const;

    const Description& d_description;
    bool d_thorough;
    SymbolReader d_reader;
    Estimator d_estimator;
    Pilots d_pilots;
    std::optional<ToneCanceller> d_canceller;
    Frame d_frame;
    Planes d_copy;
    std::vector<Sample> d_plane;
};

} // namespace gr::mimo
