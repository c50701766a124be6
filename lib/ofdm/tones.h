#pragma once

#include "ofdm/rows.h"

#include <gnuradio/fft/fft.h>

#include <optional>

namespace gr::mimo {

// Finds steady tones that the antennas share, and subtracts them. DC is not one.
class ToneCanceller {
public:
    static constexpr size_t most_tones = 8;

    // `strong` takes a tone that holds a tenth of the power, and `all` any that stands out of the
    // spectrum around it.
    enum Which : uint8_t { strong, all };

    explicit ToneCanceller(int fft_len);

    // The fewest samples that it works on.
    size_t window() const { return d_window.size(); }

    // Returns the tones' frequencies, strongest first, in cycles a sample.
    std::vector<double> cancel(const std::vector<Sample*>& antennas, size_t count, Which which);

private:
    void cancel_piece(Which which, std::vector<double>& found);
    void measure_spectrum();
    std::optional<double> next_tone(Which which);
    double background(size_t bin) const;
    // Leaves the tone in d_tone, and returns the energy that it explains.
    double fit_frequency(double& frequency);

    fft::fft_complex_fwd d_fft;
    std::vector<Sample> d_window;
    size_t d_longest_piece;
    std::vector<Sample*> d_piece;
    size_t d_count = 0;
    std::vector<float> d_weights;  // which give each antenna a power of 1
    std::vector<float> d_spectrum; // white samples give 1 for each antenna
    double d_n_spectra = 0;
    std::vector<Sample> d_tone;
};

// Takes known tones out of each run of samples, whatever their amplitude and phase there. It has no
// memory, and a short run makes it forgiving of a frequency that wanders.
class Notch {
public:
    explicit Notch(int run) : d_run(run) {}

    void set_tones(const std::vector<double>& frequencies);
    size_t n_tones() const { return d_basis.size(); }
    void apply(const Sample* in, size_t n_runs, Sample* out) const;

private:
    int d_run;
    std::vector<std::vector<Sample>> d_basis; // orthonormal, and without DC
};

} // namespace gr::mimo
