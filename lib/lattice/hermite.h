// The Hermite normal form, in integers of any size.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::mimo {

// Columns of integers, written in hexadecimal as "0x1f" or "-0x1f".
using HexColumns = std::vector<std::vector<std::string>>;

// Each column of the result is one of the form A U, followed by the same column of the unimodular
// U. The form is lower triangular, or in echelon form with zero columns last, and every entry to
// the left of a pivot lies in [0, pivot).
HexColumns hermite_normal_form(const HexColumns& A);

// The exact least-squares solution of A x = y, through A's form. It is prepared once for each A.
class HermiteSolver {
public:
    HermiteSolver();
    ~HermiteSolver();

    // A is column-major.
    void prepare(const std::vector<int64_t>& A, int rows, int columns);
    // Gives zeros if A is singular.
    void solve(const std::vector<int64_t>& y, float* x) const;

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::mimo
