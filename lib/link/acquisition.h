#pragma once

#include "link/header_code.h"
#include "ofdm/demodulator.h"

namespace gr::mimo {

// All that is needed to cut a frame from the stream.
struct Lock {
    Header header;
    int shift = 0;        // of the frame's start from the guess, in samples
    double frequency = 0; // in cycles a sample
    std::array<Sample, max_antennas> dc{};
};

// From a rough start and frequency to exact ones and the header, or to nothing.
class Acquisition {
public:
    explicit Acquisition(const Layout& layout);

    // First step: finds the start and the whole number of periods in the frequency. It reads no
    // further than the long training.
    Lock locate(const std::vector<const Sample*>& guess, double frequency);

    // Second step: `frame` is the guess moved by lock.shift, up to the end of the header.
    bool read_header(const std::vector<const Sample*>& frame, Lock& lock);

private:
    void clean(const std::vector<const Sample*>& frame, size_t count, const Lock& lock);
    double measure_delay_profile(std::vector<float>& profile);
    int best_shift(std::vector<float>& profile);
    void refine_frequency(const std::vector<const Sample*>& frame, Lock& lock) const;
    void measure_dc(const std::vector<const Sample*>& frame, Lock& lock) const;

    const Layout& d_layout;
    SymbolReader d_reader;
    Demodulator d_demodulator;
    HeaderCode d_header_code;
    fft::fft_complex_rev d_ifft;
    std::vector<float> d_taper;
    std::vector<Sample> d_clean;
    std::vector<const Sample*> d_clean_rows;
    std::vector<Sample> d_carriers;
    std::vector<Sample*> d_carrier_rows;
    std::vector<Sample> d_gains;
    std::vector<Sample> d_llrs;
    std::vector<float> d_profile;
    std::vector<float> d_scratch;
};

} // namespace gr::mimo
