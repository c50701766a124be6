#pragma once

#include <string>
#include <vector>

namespace gr::mimo {

// The instruction sets that were compiled and that this CPU has, best first.
std::vector<std::string> simd_targets();

// Makes kernels built from now on use this target. It is for tests, and not thread-safe.
void force_simd_target(const std::string& name);

} // namespace gr::mimo
