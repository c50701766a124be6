// Inlined into each decoder, so that they are vectorized for its instruction set.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::mimo {

// NaN and infinity say nothing.
inline float bounded_llr(float llr, float limit)
{
    const float known = std::abs(llr) <= std::numeric_limits<float>::max() ? llr : 0.0F;
    return std::min(std::max(known, -limit), limit);
}

inline int llr_in_steps(float llr, float steps_per_nat, float largest_step)
{
    const float steps = bounded_llr(llr, largest_step / steps_per_nat) * steps_per_nat;
    return static_cast<int>(steps + std::copysign(0.5F, steps));
}

} // namespace gr::mimo
