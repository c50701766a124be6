#pragma once

#include "core/types.h"

namespace gr::mimo {

constexpr int max_antennas = 8;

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
    int symbol_len() const { return fft_len + cp_len; }
    int lead() const { return d_lead; }

    // One more than the antennas need, so that one dimension holds only noise.
    int n_training() const { return n_tx + 1; }
    // Orthogonal from antenna to antenna. `tx` may also be n_tx, for the spare dimension.
    Sample training(int symbol, int carrier, int tx) const
    {
        return d_training[(tx * n_training() + symbol) * n_used() + carrier];
    }

    // An antenna sends pilot() times steering(symbol + pilot, tx), where `symbol` counts from the
    // end of the training. The steering repeats after n_tx turns.
    virtual Sample pilot(size_t symbol, int pilot) const = 0;
    Sample steering(size_t turn, int tx) const { return d_steering[turn % n_tx * n_tx + tx]; }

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
