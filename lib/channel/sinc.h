#pragma once

#include <algorithm>
#include <cmath>

namespace gr::mimo {

// The weight of a sample that lies t samples from the wanted time, under Kaiser's window.
inline double windowed_sinc(double t, int n_taps, double beta)
{
    const double inside = std::sqrt(std::max(1 - std::pow(2 * t / n_taps, 2), 0.0));
    const double window = std::cyl_bessel_i(0, beta * inside) / std::cyl_bessel_i(0, beta);
    return t == 0 ? 1 : window * std::sin(M_PI * t) / (M_PI * t);
}

} // namespace gr::mimo
