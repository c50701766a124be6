// The lattice kernels on plain arrays.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mimo {

// `count` row-major matrices of full column rank, with entries of moderate size.
struct Bases {
    const float* entries; // complex ones as pairs
    size_t count;
    int rows;
    int columns;
    bool is_complex;
};

// Q is rows x columns; R is columns x columns, with a positive diagonal.
void qr(const Bases& bases, float* Q, float* R);

// Basis * unimodular is LLL-reduced; if `effective`, size-reduced only between neighbours.
void lll(const Bases& bases, float delta, bool effective, float* unimodular);

// The coefficients of each real lattice's point closest to its target or, without targets, of its
// shortest vector. Returns how many searches max_nodes cut short.
size_t search_lattices(const Bases& bases, const float* targets, int64_t max_nodes,
                       float* coefficients);

} // namespace gr::mimo
