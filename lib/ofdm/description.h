#pragma once

#include "core/types.h"

namespace gr::mimo {

constexpr int max_antennas = 8;
constexpr int max_fft_len = 1024;

// All that the receiver's steps know of a frame format: its carriers, training and pilots.
//
// "Carrier" is an index into `frequencies`, the used subcarriers from lowest to highest. A frame is
// a lead, the training symbols, and then symbols that have pilots.
class Description {
public:
    virtual ~Description() = default;

    int n_used() const { return static_cast<int>(frequencies.size()); }
    int n_data() const { return static_cast<int>(data_carriers.size()); }
    int n_pilots() const { return static_cast<int>(pilot_carriers.size()); }
    int bin(int carrier) const { return (frequencies[carrier] + fft_len) % fft_len; }
    std::vector<int> data_frequencies() const
    {
        std::vector<int> data = data_carriers;
        for (int& carrier : data) {
            carrier = frequencies[carrier];
        }
        return data;
    }
    int symbol_len() const { return fft_len + cp_len; }
    int lead() const { return d_lead; }
    // Where a symbol's prefix ends. This alone counts symbols from the first of the training.
    size_t window_start(size_t symbol) const { return d_lead + symbol * symbol_len() + cp_len; }

    // One more than the antennas need, so that one dimension holds only noise.
    int n_training() const { return n_tx + 1; }
    // Orthogonal from antenna to antenna. `tx` may also be n_tx, for the spare dimension.
    const Sample* training(int symbol, int tx) const
    {
        return &d_training[(tx * n_training() + symbol) * n_used()];
    }
    // Symbols since the middle of the training, where the channel is first estimated.
    double time_of(size_t symbol) const
    {
        return 0.5 * (n_training() + 1) + static_cast<double>(symbol);
    }

    // An antenna sends pilot() times steering(symbol + pilot)[tx], where `symbol` counts from the
    // end of the training. The steering repeats after n_tx turns.
    virtual Sample pilot(size_t symbol, int pilot) const = 0;
    const Sample* steering(size_t turn) const { return &d_steering[turn % n_tx * n_tx]; }

    // The largest shift of Jakes's model, in cycles a sample, for an RMS change in one symbol.
    double doppler_of(double speed) const { return std::sqrt(2.0) * speed / two_pi / symbol_len(); }

    int n_tx = 0;
    int n_rx = 0;
    int fft_len = 0;
    int cp_len = 0;
    std::vector<int> frequencies;
    std::vector<int> data_carriers;
    std::vector<int> pilot_carriers;

protected:
    int d_lead = 0;
    std::vector<Sample> d_training;
    std::vector<Sample> d_steering;
};

} // namespace gr::mimo
