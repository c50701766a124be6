#pragma once

#include "ofdm/demodulator.h"
#include "ofdm/offsets.h"
#include "ofdm/timing.h"
#include "wifi/layout.h"
#include "wifi/signal_code.h"

#include <array>

namespace gr::mimo::wifi {

// All that is needed to cut a frame from the stream.
struct Lock {
    Signal signal;
    int shift = 0;        // of the frame's start from the guess, in samples
    double frequency = 0; // in cycles a sample
    double power = 0;     // of the legacy training, as a mean over the antennas
    double snr = 0;
    std::array<ChainFlaws, max_antennas> flaws{};
};

// From a rough start and frequency to exact ones and the signal fields, or to nothing.
class Acquisition {
public:
    // It reads from `largest_shift` before the guess to as much beyond `header_len`.
    static constexpr int largest_shift = 32;
    static constexpr int header_len = legacy_preamble + 2 * long_symbol;

    explicit Acquisition(int n_rx);

    std::optional<Lock> read(std::vector<const Sample*> guess, double frequency);

private:
    Samples cleaned(const std::vector<const Sample*>& frame, size_t count, const Lock& lock);
    void combine_antennas();
    double rotation_of(size_t symbol) const;
    uint64_t decode(size_t first, std::initializer_list<bool> rotated);
    std::optional<Signal> read_fields();

    Layout d_layout;
    Repeats d_repeats;
    Timing d_timing;
    Demodulator d_demodulator;
    SignalCode d_code;
    Planes d_clean;
    Planes d_carriers;
    std::vector<Sample> d_channel;
    Planes d_llrs; // of BPSK on I, and on Q
};

} // namespace gr::mimo::wifi
