// The table of detectors. Arrays, blocks, the link and Companion's lists all read it.
#include "detect/algorithms.h"

#include "core/check.h"

namespace gr::mimo {

// Each is defined in the file of its name, or in linear.cc or any_points.cc.
using Factory = KernelPtr(const Setup&);
Factory make_equalizer, make_zf, make_mmse, make_osic, make_lll_zf, make_lll_sic, make_lll_osic,
    make_lll_improved, make_alr, make_sphere, make_ml, make_k_best, make_dual, make_quantized,
    make_trellis, make_hnf, make_lord, make_ep, make_mmse_pic, make_auto, make_zf_for_points,
    make_mmse_for_points, make_ml_for_points;

namespace {

void any_shape(const std::string& /*name*/, const Setup& /*setup*/) {}

void enough_antennas(const std::string& name, const Setup& setup)
{
    if (setup.n_rx < setup.n_tx) {
        refuse("detector='", name, "' cannot separate ", setup.n_tx, " streams (n_tx) from ",
               setup.n_rx, " observations (n_rx): use n_rx >= n_tx, or detector ",
               setup.constellation.is_grid() ? "'sphere' or 'k-best'" : "'ml'");
    }
}

void wide_if_regularized(const std::string& name, const Setup& setup)
{
    if (setup.n_rx < setup.n_tx && !setup.settings.regularize) {
        refuse("detector='", name, "' needs regularize=True where n_rx < n_tx");
    }
}

void few_candidates(const std::string& name, const Setup& setup)
{
    constexpr int most_bits = 24;
    const int bits = setup.n_tx * setup.constellation.bits_per_symbol();
    if (bits > most_bits) {
        refuse("detector='", name, "' would try 2^", bits,
               " points for each vector, and its limit is 2^", most_bits,
               setup.constellation.is_grid() ? ": use detector 'sphere', which is exact too"
                                             : ": use detector 'mmse'");
    }
}

void small_determinant(const std::string& name, const Setup& setup)
{
    constexpr int most_streams = 8;
    enough_antennas(name, setup);
    if (setup.n_tx > most_streams) {
        refuse("detector='", name, "' takes at most ", most_streams, " streams, not ", setup.n_tx,
               ": use detector 'zf', which decides alike");
    }
}

const std::vector<Algorithm>& algorithms()
{
    static const std::vector<std::string> lll = {"regularize", "delta", "effective", "domain"};
    static const std::vector<Algorithm> table = {
        {"zf", make_zf, {}, enough_antennas, PriorUse::none, make_zf_for_points},
        {"mmse", make_mmse, {}, enough_antennas, PriorUse::none, make_mmse_for_points},
        {"osic", make_osic, {"regularize", "domain"}, enough_antennas},
        {"lll-zf", make_lll_zf, lll, enough_antennas},
        {"lll-sic", make_lll_sic, lll, enough_antennas},
        {"lll-osic", make_lll_osic, lll, enough_antennas},
        {"lll-improved", make_lll_improved, lll, enough_antennas},
        {"alr",
         make_alr,
         {"regularize", "delta", "effective", "domain", "variant"},
         enough_antennas},
        {"sphere", make_sphere, {"regularize", "max_nodes"}, any_shape, PriorUse::extrinsic},
        {"ml",
         make_ml,
         {"regularize", "max_nodes"},
         few_candidates,
         PriorUse::extrinsic,
         make_ml_for_points},
        {"k-best", make_k_best, {"regularize", "k"}, wide_if_regularized},
        {"dual", make_dual, {"regularize", "delta", "max_nodes"}, enough_antennas},
        {"quantized", make_quantized, {"regularize", "bits", "max_nodes"}, few_candidates},
        {"trellis", make_trellis, {"regularize", "delta", "cosets"}, enough_antennas},
        {"hnf", make_hnf, {}, small_determinant},
        {"lord", make_lord, {}, any_shape, PriorUse::extrinsic},
        {"ep", make_ep, {}, any_shape, PriorUse::extrinsic},
        {"mmse-pic", make_mmse_pic, {}, any_shape, PriorUse::posterior},
        {"auto", make_auto, {"regularize", "k"}, wide_if_regularized, PriorUse::extrinsic},
    };
    return table;
}

} // namespace

const Algorithm& equalizer()
{
    static const Algorithm algorithm = {"equalizer", make_equalizer, {}, any_shape};
    return algorithm;
}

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
