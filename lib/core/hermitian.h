// Decompositions of small Gram matrices, off the per-sample path. Eigen stays in this one file
// because it is slow to compile. Matrices are row-major, with up to 16 rows and columns.
#pragma once

#include "core/types.h"

namespace gr::mimo {

// One for each column, in falling order. The right singular vectors become V's columns.
std::vector<double> singular_values(const ComplexMatrix& A, int rows, int columns,
                                    ComplexMatrix* V = nullptr);

// Replaces B, of n rows, by G^-1 B. G must be positive definite.
void solve_hermitian(const ComplexMatrix& G, int n, ComplexMatrix& B);

} // namespace gr::mimo
