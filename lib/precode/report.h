#pragma once

#include "core/types.h"

#include <optional>

namespace gr::mimo {

// What a receiver tells a transmitter of the channel. docs/closed-loop.md has the format.
struct Report {
    static constexpr int format_version = 1;
    static constexpr int max_antennas = 16;
    static constexpr int max_groups = 128;
    static constexpr int sequence_period = 512;
    static constexpr int frame_period = 4096;

    // `bits` is for each real coefficient: 2 to 16, or 0 for float32.
    static void check(int n_tx, int n_rx, int bits, int n_groups);

    // H is [carrier][rx][tx]. Each group of neighbouring carriers gets the Cholesky factor of its
    // mean Gram matrix over the noise variance, or zeros if that is not finite.
    static Report measure(const Sample* H, int n_carriers, int n_rx, int n_tx, double noise_var,
                          int n_groups);

    std::vector<uint8_t> pack(int bits) const;
    // Nothing if the bytes are not a whole, undamaged report of a version that we know. Of
    // version 2, which an adaptive receiver sends, this reads the version 1 inside it.
    static std::optional<Report> parse(const uint8_t* bytes, size_t size);

    int n_tx = 0;
    int n_rx = 0;
    int sequence = 0;
    std::optional<int> frame;           // the sequence number of the frame that was measured
    std::vector<ComplexMatrix> factors; // upper triangular, with R^H R the Gram matrix
};

} // namespace gr::mimo
