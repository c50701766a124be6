#pragma once

#include "detect/kernel.h"

#include <functional>

namespace gr::mimo {

// Which of a decoder's LLRs a detector does best with, as its prior.
enum class PriorUse { none, extrinsic, posterior };

struct Algorithm {
    std::string name;
    std::function<KernelPtr(const Setup&)> make;
    std::vector<std::string> options; // besides llr_clip and threads, which all in the table take
    // Throws for a shape that the algorithm cannot serve.
    void (*check)(const std::string& name, const Setup&);
    PriorUse prior_use = PriorUse::none;
    // For a constellation that is not a grid, if the algorithm can do without one.
    std::function<KernelPtr(const Setup&)> make_for_points = nullptr;
    bool is_function = false; // a user's
};

// Not a detector: with QPSK, its LLRs are MMSE's estimates of the symbols.
const Algorithm& equalizer();

std::vector<std::string> algorithm_names();
const Algorithm& find_algorithm(const std::string& name);

} // namespace gr::mimo
