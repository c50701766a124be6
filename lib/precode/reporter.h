#pragma once

#include "precode/report.h"

namespace gr::mimo {

// Makes a numbered report of one channel in every so many.
class Reporter {
public:
    Reporter(int n_tx, int n_rx, int bits, int every, int groups);

    // The values in a channel whose carriers are one in each group.
    size_t least_size() const { return static_cast<size_t>(d_n_rx) * d_n_tx * d_groups; }

    // For the reports that follow: a power of two, up to the number given at first.
    void set_groups(int groups) { d_groups = groups; }

    // Counts a channel, and says whether it is to be reported.
    bool is_due() { return d_seen++ % d_every == 0; }
    // H is [carrier][rx][tx], and its `size` a multiple of least_size().
    std::vector<uint8_t> report(const Sample* H, size_t size, double noise_var,
                                std::optional<int> frame);

private:
    int d_n_tx;
    int d_n_rx;
    int d_bits;
    uint64_t d_every;
    int d_groups;
    uint64_t d_seen = 0;
    uint16_t d_sequence = 0;
};

} // namespace gr::mimo
