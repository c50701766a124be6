#include "lattice/decompose.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/decompose.cc"
#include <hwy/foreach_target.h>

#include "lattice/lll-inl.h"
#include "simd/transpose-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

// Keeps a zero column from dividing by zero.
constexpr float least_ridge = 1e-30F;

// Row-major matrices in memory, a group of lanes at a time. Spare lanes repeat the last matrix.
template <class T>
class Group {
public:
    Group(size_t count, int rows, int columns)
        : matrix(rows, columns), d_count(count), d_row_major(columns, rows),
          d_floats(rows * columns * static_cast<int>(sizeof(T) / sizeof(Real)))
    {
    }

    void load(const float* all, size_t first)
    {
        const float* rows[n_lanes];
        point_at(all, first, rows);
        load_rows(rows, d_floats, reinterpret_cast<Real*>(d_row_major.data()));
        transpose(d_row_major, matrix);
    }

    void store(float* all, size_t first)
    {
        float* rows[n_lanes];
        point_at(all, first, rows);
        transpose(matrix, d_row_major);
        store_rows(reinterpret_cast<const Real*>(d_row_major.data()), d_floats, rows);
    }

    Matrix<T> matrix;

private:
    template <class Pointer>
    void point_at(Pointer all, size_t first, Pointer* rows) const
    {
        for (int lane = 0; lane < n_lanes; ++lane) {
            rows[lane] = all + std::min(first + lane, d_count - 1) * d_floats;
        }
    }

    static void transpose(const Matrix<T>& from, Matrix<T>& to)
    {
        for (int j = 0; j < from.columns(); ++j) {
            for (int i = 0; i < from.rows(); ++i) {
                to(j, i) = from(i, j);
            }
        }
    }

    size_t d_count;
    Matrix<T> d_row_major;
    int d_floats;
};

template <class T>
void qr_of(const Bases& bases, float* Q_out, float* R_out)
{
    const int n = bases.columns;
    Group<T> A(bases.count, bases.rows, n);
    Group<T> R(bases.count, n, n);
    GramSchmidt<T> factors(bases.rows, n);
    for (size_t first = 0; first < bases.count; first += n_lanes) {
        A.load(bases.entries, first);
        factors.factor(A.matrix, splat(least_ridge), false);
        for (int k = 0; k < n; ++k) {
            const Real length = hn::Sqrt(factors.triangle.energy[k]);
            for (int i = 0; i < bases.rows; ++i) {
                A.matrix(i, k) = factors.Q(i, k) * (splat(1) / length);
            }
            R.matrix(k, k) = from_real<T>(length);
            for (int j = k + 1; j < n; ++j) {
                R.matrix(k, j) = factors.triangle.mu(k, j) * length;
            }
        }
        A.store(Q_out, first);
        R.store(R_out, first);
    }
}

template <class T>
void lll_of(const Bases& bases, float delta, float* unimodular)
{
    const int n = bases.columns;
    Group<T> A(bases.count, bases.rows, n);
    Group<T> U(bases.count, n, n);
    GramSchmidt<T> factors(bases.rows, n);
    Reduction<T> reduction(n);
    for (size_t first = 0; first < bases.count; first += n_lanes) {
        A.load(bases.entries, first);
        factors.factor(A.matrix, splat(least_ridge), false);
        reduction.start_from(factors);
        reduction.sweep_until_reduced(delta);
        reduction.size_reduce(all_lanes());
        copy(reduction.unimodular.data(), n * n, U.matrix.data());
        U.store(unimodular, first);
    }
}

} // namespace

void qr_in_lanes(const Bases& bases, float* Q, float* R)
{
    (bases.is_complex ? qr_of<Complex> : qr_of<Real>)(bases, Q, R);
}

void lll_in_lanes(const Bases& bases, float delta, float* unimodular)
{
    (bases.is_complex ? lll_of<Complex> : lll_of<Real>)(bases, delta, unimodular);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(qr_in_lanes);
HWY_EXPORT(lll_in_lanes);

void qr(const Bases& bases, float* Q, float* R)
{
    HWY_DYNAMIC_DISPATCH(qr_in_lanes)(bases, Q, R);
}

void lll(const Bases& bases, float delta, float* unimodular)
{
    HWY_DYNAMIC_DISPATCH(lll_in_lanes)(bases, delta, unimodular);
}

} // namespace gr::mimo
#endif
