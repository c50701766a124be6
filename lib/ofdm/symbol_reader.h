#pragma once

#include "ofdm/cleaning.h"
#include "ofdm/clock.h"

#include <gnuradio/fft/fft.h>

namespace gr::mimo {

// From samples to carriers. It follows the sample clock, blanks impulses, and makes what it can of
// a last symbol whose end is missing.
class SymbolReader {
public:
    explicit SymbolReader(const Description& description);

    // Fills frame.training and frame.symbols, at the input's scale.
    void read(const Samples& samples, size_t n_symbols, Frame& frame);
    // The power that blanked and missing samples have cost a carrier, as [symbol][antenna].
    const std::vector<float>& damage() const { return d_damage; }
    const Slide& slide() const { return d_slide; }

private:
    // A symbol's energy, and the part of it on the unused subcarriers at the band's edges.
    struct Level {
        float total;
        float guard;
    };
    struct Window {
        size_t start;
        int shift; // from where it would be with equal clocks
        int available;
    };

    Window window_of(size_t symbol, size_t length) const;
    void transform(const Sample* antenna, const Window& window);
    void store(const Window& window, Sample* carriers);
    float guard_energy();
    Level usual_level();
    float repair(const Window& window, const Level& level, const Level& usual);
    bool remove_spikes(float power, float guard_noise);
    int likeliest_spike();
    void refill(const Impulses& gaps, float guard_noise);

    const Description& d_description;
    fft::fft_complex_fwd d_fft;
    int d_first_guard;
    int d_n_guards;
    std::vector<Sample> d_roots; // exp(-2 pi j i / fft_len)
    Slide d_slide;
    std::vector<Level> d_levels;
    std::vector<float> d_scratch;
    std::vector<float> d_damage;
};

// Least-squares responses from the training, a plane for each transmit antenna. One more plane
// holds only noise, as much as each of the others.
void least_squares(const Description& description, const Planes& training, Planes& responses);

} // namespace gr::mimo
