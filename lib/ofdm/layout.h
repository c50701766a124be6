#pragma once

#include "codes/scrambler.h"
#include "detect/constellation.h"

#include <gnuradio/mimo/link_config.h>

namespace gr::mimo {

constexpr int max_antennas = 8;
constexpr double two_pi = 6.283185307179586;

inline Sample phasor(double radians)
{
    return {static_cast<float>(std::cos(radians)), static_cast<float>(std::sin(radians))};
}

// Where everything lies in a frame, and the known signals in it. docs/frame-format.md draws it.
// "Carrier" is an index into `frequencies`, the used subcarriers from lowest to highest.
class Layout {
public:
    static constexpr int periods_per_half = 6;

    explicit Layout(const link_config& config);

    int n_used() const { return static_cast<int>(frequencies.size()); }
    int n_data() const { return static_cast<int>(data_carriers.size()); }
    int n_pilots() const { return static_cast<int>(pilot_carriers.size()); }
    int bin(int carrier) const { return (frequencies[carrier] + fft_len) % fft_len; }

    int period() const { return fft_len / 4; }
    int short_training_len() const { return 2 * periods_per_half * period(); }
    int symbol_len() const { return fft_len + cp_len; }
    // One more than the antennas need, so that one dimension holds only noise.
    int n_training() const { return n_tx + 1; }
    int n_header() const { return (192 + n_data() - 1) / n_data(); }

    // Up to the end of the payload. Silence as long as the prefix follows.
    size_t frame_len(size_t n_payload) const
    {
        return short_training_len() + (n_training() + n_header() + n_payload) * symbol_len();
    }

    // Long training: `tx` may also be n_tx, for the dimension that no antenna uses.
    Sample training(int symbol, int carrier, int tx) const
    {
        return d_training[(tx * n_training() + symbol) * n_used() + carrier];
    }

    // Pilots, header and short training go out on all antennas at once. The phases between the
    // antennas step with `turn`, so that no null in space stays in place.
    Sample steering(size_t turn, int tx) const { return d_steering[turn % n_tx * n_tx + tx]; }

    // `symbol` counts from the first header symbol. The turn is symbol + pilot.
    Sample pilot(size_t symbol, int pilot) const
    {
        return known_point(symbol * n_pilots() + pilot);
    }

    int n_tx;
    int n_rx;
    int fft_len;
    int cp_len;
    std::vector<int> frequencies;
    std::vector<int> data_carriers;
    std::vector<int> pilot_carriers;

private:
    std::vector<Sample> d_training;
    std::vector<Sample> d_steering;
};

} // namespace gr::mimo
