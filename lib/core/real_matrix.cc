#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/real_matrix.cc"
#include <hwy/foreach_target.h>

#include "core/real_matrix.h"

#include <hwy/highway.h>

#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using RowTag = hn::CappedTag<T, RealMatrix<T>::granule>;
template <class T>
constexpr size_t lanes = hn::MaxLanes(RowTag<T>());

// A tile of A B in registers, whose sums do not wait for each other. It goes to store(row, column,
// sums).
template <size_t n_rows, size_t n_vectors, class T, class Store>
HWY_INLINE void tile(View<T> A, View<T> B, size_t row, size_t column, size_t depth, Store store)
{
    const RowTag<T> tag;
    hn::Vec<RowTag<T>> sums[n_rows][n_vectors];
    for (size_t i = 0; i < n_rows * n_vectors; ++i) {
        sums[i / n_vectors][i % n_vectors] = hn::Zero(tag);
    }
    const T* a = A.first + row * A.row_step;
    const T* b = B.first + column;
    for (size_t k = 0; k < depth; ++k, a += A.column_step, b += B.row_step) {
        for (size_t i = 0; i < n_rows; ++i) {
            const auto factor = hn::Set(tag, a[i * A.row_step]);
            for (size_t j = 0; j < n_vectors; ++j) {
                sums[i][j] = hn::MulAdd(factor, hn::LoadU(tag, b + j * lanes<T>), sums[i][j]);
            }
        }
    }
    for (size_t i = 0; i < n_rows; ++i) {
        for (size_t j = 0; j < n_vectors; ++j) {
            store(row + i, column + j * lanes<T>, sums[i][j]);
        }
    }
}

template <size_t n_rows, size_t n_vectors, class T, class Store>
HWY_INLINE void strip(View<T> A, View<T> B, size_t row, size_t column, size_t end, size_t depth,
                      Store store)
{
    for (; column + n_vectors * lanes<T> <= end; column += n_vectors * lanes<T>) {
        tile<n_rows, n_vectors>(A, B, row, column, depth, store);
    }
    if constexpr (n_vectors > 1) {
        strip<n_rows, n_vectors / 2>(A, B, row, column, end, depth, store);
    }
}

template <class T>
HWY_INLINE void multiply_matrices(View<T> A, View<T> B, View<T> C, size_t rows, size_t depth,
                                  size_t width)
{
    const auto store = [C](size_t row, size_t column, hn::Vec<RowTag<T>> sums) HWY_ATTR {
        hn::StoreU(sums, RowTag<T>(), C.first + row * C.row_step + column);
    };
    size_t row = 0;
    for (; row + 4 <= rows; row += 4) {
        strip<4, 2>(A, B, row, 0, RealMatrix<T>::padded(width), depth, store);
    }
    for (; row < rows; ++row) {
        strip<1, 4>(A, B, row, 0, RealMatrix<T>::padded(width), depth, store);
    }
}

} // namespace

void multiply_doubles(View<double> A, View<double> B, View<double> C, size_t rows, size_t depth,
                      size_t width)
{
    multiply_matrices(A, B, C, rows, depth, width);
}

void multiply_floats(View<float> A, View<float> B, View<float> C, size_t rows, size_t depth,
                     size_t width)
{
    multiply_matrices(A, B, C, rows, depth, width);
}

// Gaussian elimination, which leaves the factor's transpose in the square.
void eliminate(RealMatrix<double>& M)
{
    const RowTag<double> tag;
    for (size_t i = 0; i < M.rows(); ++i) {
        double pivot = M[i][i];
        for (size_t k = 0; k < i; ++k) {
            pivot -= M[k][i] * M[k][i];
        }
        const auto scale = hn::Set(tag, 1 / std::sqrt(std::max(pivot, 1e-14 * M[i][i])));
        double* row = M[i];
        const auto store = [=](size_t /*row*/, size_t column,
                               hn::Vec<RowTag<double>> sums) HWY_ATTR {
            hn::StoreU((hn::LoadU(tag, row + column) - sums) * scale, tag, row + column);
        };
        strip<1, 8>(transposed(M), columns(M), i, i - i % RealMatrix<double>::granule, M.stride(),
                    i, store);
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(multiply_doubles);
HWY_EXPORT(multiply_floats);
HWY_EXPORT(eliminate);

void multiply(View<double> A, View<double> B, View<double> C, size_t rows, size_t depth,
              size_t width)
{
    HWY_DYNAMIC_DISPATCH(multiply_doubles)(A, B, C, rows, depth, width);
}

void multiply(View<float> A, View<float> B, View<float> C, size_t rows, size_t depth, size_t width)
{
    HWY_DYNAMIC_DISPATCH(multiply_floats)(A, B, C, rows, depth, width);
}

void solve_cholesky_factor(RealMatrix<double>& M)
{
    HWY_DYNAMIC_DISPATCH(eliminate)(M);
}

} // namespace gr::mimo
#endif
