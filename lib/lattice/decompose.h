// The lattice kernels on plain arrays.
#pragma once

#include <cstddef>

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

// Basis * unimodular is LLL-reduced.
void lll(const Bases& bases, float delta, float* unimodular);

} // namespace gr::mimo
