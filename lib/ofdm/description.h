#pragma once

#include "ofdm/rows.h"

namespace gr::mimo {

constexpr int max_antennas = 8;
constexpr int max_fft_len = 1024;

// All that the receiver's steps know of a frame format: its carriers, training and pilots.
//
// "Carrier" is an index into `frequencies`, the used subcarriers from lowest to highest. A frame
// has training symbols, and then symbols that have pilots.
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
    // Where the symbols start that follow each other evenly.
    int lead() const { return d_lead; }
    // Where a symbol's prefix ends. This alone counts symbols from the first of the training.
    size_t window_start(size_t symbol) const
    {
        const size_t early = d_early_windows.size();
        return symbol < early ? d_early_windows[symbol]
                              : d_lead + (symbol - early) * symbol_len() + cp_len;
    }

    // More than the antennas need, so that one dimension holds only noise.
    int n_training() const { return d_n_training; }
    // Orthogonal from antenna to antenna. `tx` may also be n_tx, for the spare dimension.
    const Sample* training(int symbol, int tx) const
    {
        return &d_training[(tx * n_training() + symbol) * n_used()];
    }
    // The energy of each of those on a carrier.
    int training_energy() const { return d_training_energy; }
    // Mends the least-squares responses on carriers where the training is not orthogonal.
    virtual void separate(Planes& /*responses*/) const {}
    // Symbols since the middle of the training, where the channel is first estimated.
    double time_of(size_t symbol) const { return d_first_time + static_cast<double>(symbol); }

    // An antenna sends pilot() times pilot_steering()[tx], where `symbol` counts from the end of
    // the training. The steering repeats after pilot_period() symbols.
    virtual Sample pilot(size_t symbol, int pilot) const = 0;
    size_t pilot_period() const { return d_pilot_steering.planes(); }
    const Sample* pilot_steering(size_t symbol, int pilot) const
    {
        return d_pilot_steering.at(symbol % pilot_period(), pilot);
    }

    // The largest shift of Jakes's model, in cycles a sample, for an RMS change in one symbol.
    double doppler_of(double speed) const { return std::sqrt(2.0) * speed / two_pi / symbol_len(); }

    int n_tx = 0;
    int n_rx = 0;
    int fft_len = 0;
    int cp_len = 0;
    std::vector<int> frequencies;
    std::vector<int> data_carriers;
    std::vector<int> pilot_carriers;
    // False where a precoder may change from one carrier to the next.
    bool is_smooth = true;

protected:
    int d_lead = 0;
    std::vector<size_t> d_early_windows; // of training that lies before the lead
    int d_n_training = 0;
    int d_training_energy = 0;
    double d_first_time = 0;
    std::vector<Sample> d_training;
    Planes d_pilot_steering;
};

} // namespace gr::mimo
