// The table of detectors. Arrays, blocks, the link and Companion's lists all read it.
#include "detect/algorithms.h"

#include "check.h"

namespace gr::mimo {

// Each is defined in the file of its name.
using Factory = KernelPtr(const Setup&);
Factory make_zf, make_mmse, make_lll_sic, make_sphere;

namespace {

void any_shape(const std::string& /*name*/, const Setup& /*setup*/) {}

void enough_antennas(const std::string& name, const Setup& setup)
{
    if (setup.n_rx < setup.n_tx) {
        refuse("detector='", name, "' cannot separate ", setup.n_tx, " streams (n_tx) from ",
               setup.n_rx, " observations (n_rx): use n_rx >= n_tx, or detector 'sphere'");
    }
}

const std::vector<Algorithm>& algorithms()
{
    static const std::vector<Algorithm> table = {
        {"zf", make_zf, {}, enough_antennas},
        {"mmse", make_mmse, {}, enough_antennas},
        {"lll-sic", make_lll_sic, {"regularize", "delta", "domain"}, enough_antennas},
        {"sphere", make_sphere, {"max_nodes", "llr_clip"}, any_shape},
    };
    return table;
}

} // namespace

std::vector<std::string> algorithm_names()
{
    std::vector<std::string> names;
    for (const Algorithm& algorithm : algorithms()) {
        names.push_back(algorithm.name);
    }
    return names;
}

const Algorithm& find_algorithm(const std::string& name)
{
    return algorithms()[choose("detector", name, algorithm_names())];
}

} // namespace gr::mimo
