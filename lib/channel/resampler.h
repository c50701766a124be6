#pragma once

#include "core/types.h"

namespace gr::mimo {

// Samples streams again with a clock that runs slightly fast or slow.
class Resampler {
public:
    Resampler(int n_streams, double ppm);

    // Replaces each stream's samples by those that can now be made. The last 12 wait for more.
    void run(std::vector<std::vector<Sample>>& streams);

    // The first output sample at or after this input sample.
    uint64_t position_of(uint64_t input) const
    {
        return static_cast<uint64_t>(std::ceil(static_cast<double>(input) / d_step));
    }

private:
    static constexpr int n_taps = 24;
    static constexpr int n_phases = 1024;

    double d_step;
    std::vector<float> d_filters;
    std::vector<std::vector<Sample>> d_held;
    uint64_t d_forgotten = 0;
    uint64_t d_made = 0;
};

} // namespace gr::mimo
