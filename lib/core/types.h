#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::mimo {

using Sample = std::complex<float>;
using ComplexMatrix = std::vector<std::complex<double>>; // row-major

constexpr double two_pi = 6.283185307179586;

inline Sample phasor(double radians)
{
    return {static_cast<float>(std::cos(radians)), static_cast<float>(std::sin(radians))};
}

} // namespace gr::mimo
