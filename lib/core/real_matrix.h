#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace gr::mimo {

// A small matrix for the per-frame path, where Eigen, built for the oldest CPU, took
// four times as long. Rows are contiguous, and padded with zeros to whole vectors.
template <class T>
class RealMatrix {
public:
    static constexpr size_t granule = 32 / sizeof(T);
    static constexpr size_t padded(size_t count)
    {
        return (count + granule - 1) / granule * granule;
    }

    // To zeros.
    void reset(size_t rows, size_t columns)
    {
        d_rows = rows;
        d_stride = padded(columns);
        d_values.assign(rows * d_stride, 0);
    }

    size_t rows() const { return d_rows; }
    size_t stride() const { return d_stride; }
    T* operator[](size_t row) { return d_values.data() + row * d_stride; }
    const T* operator[](size_t row) const { return d_values.data() + row * d_stride; }

private:
    size_t d_rows = 0;
    size_t d_stride = 0;
    std::vector<T> d_values;
};

// Some columns of a matrix, from a multiple of the granule, or their transpose.
template <class T>
struct View {
    T* first;
    size_t row_step;
    size_t column_step = 1;
};
template <class T>
View<T> columns(RealMatrix<T>& matrix, size_t first = 0)
{
    return {matrix[0] + first, matrix.stride()};
}
template <class T>
View<T> transposed(RealMatrix<T>& matrix, size_t first = 0)
{
    return {matrix[0] + first, 1, matrix.stride()};
}

// C = A B, of `rows` by `width`, where A has `depth` columns. Only A may be transposed.
void multiply(View<double> A, View<double> B, View<double> C, size_t rows, size_t depth,
              size_t width);
void multiply(View<float> A, View<float> B, View<float> C, size_t rows, size_t depth, size_t width);

// M starts with a positive definite L L^T. Multiplies the columns after that by the inverse of L.
void solve_cholesky_factor(RealMatrix<double>& M);

} // namespace gr::mimo
