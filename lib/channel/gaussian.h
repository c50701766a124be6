#pragma once

#include "core/types.h"

#include <boost/random/normal_distribution.hpp>

#include <random>

namespace gr::mimo {

// Complex Gaussian values of variance 1. Boost's ziggurat is several times as fast as the standard
// library's distribution. Each use has its own stream, so that the order of calls does not matter.
class Gaussian {
public:
    Gaussian(uint64_t seed, uint32_t stream) : d_engine(engine_for(seed, stream)) {}

    Sample operator()() { return {d_normal(d_engine), d_normal(d_engine)}; }

    // In [0, 1).
    double uniform() { return static_cast<double>(d_engine() >> 11U) * 0x1p-53; }

private:
    static std::mt19937_64 engine_for(uint64_t seed, uint32_t stream)
    {
        std::seed_seq sequence{static_cast<uint32_t>(seed), static_cast<uint32_t>(seed >> 32U),
                               stream};
        return std::mt19937_64(sequence);
    }

    std::mt19937_64 d_engine;
    boost::random::normal_distribution<float> d_normal{0, 0.70710678F};
};

} // namespace gr::mimo
