#pragma once

#include "detect/constellation.h"

namespace gr::mimo {

// The ratio of a row-major matrix's largest singular value to its smallest, at most 1e8.
double condition_number(const Sample* H, int n_rx, int n_tx);

} // namespace gr::mimo
