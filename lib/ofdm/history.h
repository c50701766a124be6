#pragma once

#include "ofdm/cleaning.h"

#include <algorithm>

namespace gr::mimo {

// The recent samples of endless streams, by their position since the first. Zeros precede that.
class History {
public:
    History(int n_rx, int64_t n_zeros)
        : d_samples(n_rx, std::vector<Sample>(n_zeros)), d_rows(n_rx), d_first(-n_zeros)
    {
    }

    int64_t end() const { return d_end; }

    // Samples that are not finite, or whose squares would not be, become zero. Those before
    // `oldest` may be forgotten.
    void push(const std::vector<const Sample*>& antennas, size_t count, int64_t oldest)
    {
        // Only once most of the history is old, so that a sample is moved about once.
        if (oldest - d_first > d_end - oldest) {
            for (std::vector<Sample>& samples : d_samples) {
                std::copy(samples.data() + (oldest - d_first), samples.data() + (d_end - d_first),
                          samples.data());
            }
            d_first = oldest;
        }
        const size_t held = d_end - d_first;
        for (size_t rx = 0; rx < d_samples.size(); ++rx) {
            d_samples[rx].resize(std::max(d_samples[rx].size(), held + count));
            remove_wild_values(antennas[rx], count, d_samples[rx].data() + held);
        }
        d_end += static_cast<int64_t>(count);
    }

    // Valid until the next call of either.
    const std::vector<const Sample*>& rows_at(int64_t position)
    {
        for (size_t rx = 0; rx < d_samples.size(); ++rx) {
            d_rows[rx] = d_samples[rx].data() + (position - d_first);
        }
        return d_rows;
    }

private:
    std::vector<std::vector<Sample>> d_samples;
    std::vector<const Sample*> d_rows;
    int64_t d_first; // the position of d_samples[rx][0]
    int64_t d_end = 0;
};

} // namespace gr::mimo
