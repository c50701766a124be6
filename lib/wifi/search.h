#pragma once

#include "core/types.h"

namespace gr::mimo::wifi {

// Where a short training ends: the periods before repeat, and those after do not. DC and steady
// tones are the same on both sides, and cancel.
struct Peak {
    int period;       // the first after it
    float strength;   // near 1 for a clean frame, near 0 for anything else
    double frequency; // in cycles a sample
};

// In periods: the most that one call searches, and what it reads on either side of those.
constexpr int most_searched = 512;
constexpr int search_margin = 13;

std::vector<Peak> find_short_training(const std::vector<const Sample*>& antennas, int n_periods);

} // namespace gr::mimo::wifi
