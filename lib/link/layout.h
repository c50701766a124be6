#pragma once

#include "fec/scrambler.h"
#include "ofdm/description.h"

#include <gnuradio/mimo/link_config.h>

namespace gr::mimo {

// Where everything lies in our frame, and the known signals in it. docs/frame-format.md draws it.
//
// Pilots, header and short training go out on all antennas at once. The phases between the
// antennas step with the steering, so that no null in space stays in place.
class Layout final : public Description {
public:
    static constexpr int periods_per_half = 6;

    explicit Layout(const link_config& config);

    int period() const { return fft_len / 4; }
    int short_training_len() const { return 2 * periods_per_half * period(); }
    int n_header() const { return (192 + n_data() - 1) / n_data(); }

    // Up to the end of the payload. Silence as long as the prefix follows.
    size_t frame_len(size_t n_payload) const
    {
        return short_training_len() + (n_training() + n_header() + n_payload) * symbol_len();
    }

    Sample pilot(size_t symbol, int pilot) const override
    {
        return known_point(symbol * n_pilots() + pilot);
    }
    // A phase for each antenna.
    const Sample* steering(size_t turn) const { return &d_steering[turn % n_tx * n_tx]; }

private:
    std::vector<Sample> d_steering;
};

} // namespace gr::mimo
