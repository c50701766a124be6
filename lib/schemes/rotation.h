#pragma once

#include "core/types.h"

#include <string>

namespace gr::mimo {

// A unitary matrix that leaves no coordinate of any nonzero integer vector at zero.
// `kind` is "real", "paper" (as Damen, Abed-Meraim and Belfiore print it) or "complex".
ComplexMatrix full_diversity_rotation(int n, const std::string& kind);

// A unitary matrix whose entries all have one magnitude: Hadamard's if n is a power of two, else
// the DFT.
ComplexMatrix equal_spread(int n);

} // namespace gr::mimo
