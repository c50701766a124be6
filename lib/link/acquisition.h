#pragma once

#include "link/header_code.h"
#include "ofdm/demodulator.h"
#include "ofdm/offsets.h"
#include "ofdm/timing.h"

#include <array>

namespace gr::mimo {

// All that is needed to cut a frame from the stream.
struct Lock {
    Header header;
    int shift = 0;        // of the frame's start from the guess, in samples
    double frequency = 0; // in cycles a sample
    std::array<ChainFlaws, max_antennas> flaws{};
};

// From a rough start and frequency to exact ones and the header, or to nothing.
class Acquisition {
public:
    explicit Acquisition(const Layout& layout);

    // First step: finds the start and the whole number of periods in the frequency. It reads no
    // further than the long training. `canceller` is given where there are strong tones.
    Lock locate(const std::vector<const Sample*>& guess, double frequency,
                ToneCanceller* canceller);

    // Second step: `frame` is the guess moved by lock.shift, up to the end of the header.
    bool read_header(const std::vector<const Sample*>& frame, Lock& lock, ToneCanceller* canceller);

private:
    void take(const std::vector<const Sample*>& frame, size_t count, ToneCanceller* canceller);
    void clean(const Lock& lock);
    std::optional<Header> decode_header();
    void measure_images(Lock& lock);

    const Layout& d_layout;
    Repeats d_repeats;
    Timing d_timing;
    Demodulator d_demodulator;
    HeaderCode d_header_code;
    Planes d_samples; // without tones, and without impulses in the training
    Planes d_clean;   // and without offsets
    Planes d_carriers;
    std::vector<Sample> d_channel;
    std::vector<Sample> d_llrs;
};

} // namespace gr::mimo
