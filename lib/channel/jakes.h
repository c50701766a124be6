#pragma once

#include "channel/gaussian.h"

#include <array>

namespace gr::mimo {

// One path of Jakes fading: equal waves from all around, with random phases. Evenly spaced angles
// give every single run the autocorrelation J0, not only their average.
class JakesPath {
public:
    explicit JakesPath(Gaussian& random)
    {
        // Clear of 0 and 1/2, where two waves would share a Doppler shift.
        const double offset = 0.1 + 0.3 * random.uniform();
        for (size_t i = 0; i < n_waves; ++i) {
            d_shares[i] = std::cos(2 * M_PI * (static_cast<double>(i) + offset) / n_waves);
            d_waves[i] = std::polar(1 / std::sqrt(n_waves), 2 * M_PI * random.uniform());
        }
    }

    void set_speed(double cycles_per_step)
    {
        for (size_t i = 0; i < n_waves; ++i) {
            d_steps[i] = std::polar(1.0, 2 * M_PI * cycles_per_step * d_shares[i]);
        }
    }

    Sample next()
    {
        std::complex<double> sum = 0;
        for (size_t i = 0; i < n_waves; ++i) {
            d_waves[i] *= d_steps[i];
            sum += d_waves[i];
        }
        return Sample(sum);
    }

private:
    // Odd, so that no two waves have opposite shifts.
    static constexpr size_t n_waves = 47;

    std::array<double, n_waves> d_shares{};
    std::array<std::complex<double>, n_waves> d_waves;
    std::array<std::complex<double>, n_waves> d_steps;
};

} // namespace gr::mimo
