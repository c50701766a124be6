#include "lattice/decompose.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "lattice/decompose.cc"
#include <hwy/foreach_target.h>

#include "lattice/lll-inl.h"
#include "lattice/shortest_vectors.h"
#include "simd/transpose-inl.h"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

// Row-major matrices in memory, a group of lanes at a time. Spare lanes repeat the last matrix.
template <class T>
class Group {
public:
    Group(size_t count, int rows, int columns)
        : matrix(rows, columns), d_count(count), d_row_major(columns, rows),
          d_floats(rows * columns * (std::is_same_v<T, Complex> ? 2 : 1))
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
        factors.factor(A.matrix, splat(negligible_ridge), false);
        for (int k = 0; k < n; ++k) {
            const Real length = hn::Sqrt(factors.triangle.energy[k]);
            for (int i = 0; i < bases.rows; ++i) {
                A.matrix(i, k) = factors.Q(i, k) * (splat(1) / length);
            }
        }
        factors.triangle.write_basis(R.matrix);
        A.store(Q_out, first);
        R.store(R_out, first);
    }
}

template <class T>
void lll_of(const Bases& bases, float delta, bool effective, float* unimodular)
{
    const int n = bases.columns;
    Group<T> A(bases.count, bases.rows, n);
    Group<T> U(bases.count, n, n);
    GramSchmidt<T> factors(bases.rows, n);
    Reduction<T> reduction(n);
    for (size_t first = 0; first < bases.count; first += n_lanes) {
        A.load(bases.entries, first);
        factors.factor(A.matrix, splat(negligible_ridge), false);
        reduction.start_from(factors);
        reduction.sweep_until_reduced(delta);
        if (!effective) {
            reduction.size_reduce(all_lanes());
        }
        copy(reduction.unimodular.data(), n * n, U.matrix.data());
        U.store(unimodular, first);
    }
}

} // namespace

size_t search_in_lanes(const Bases& bases, const float* targets, int64_t max_nodes,
                       float* coefficients)
{
    const int n = bases.columns;
    Group<Real> A(bases.count, bases.rows, n);
    Group<Real> y(bases.count, bases.rows, 1);
    GramSchmidt<Real> factors(bases.rows, n);
    Matrix<Real> t(n);
    ShortestVectors shortest(n, 1);
    size_t cut_short = 0;
    for (size_t first = 0; first < bases.count; first += n_lanes) {
        A.load(bases.entries, first);
        factors.factor(A.matrix, splat(negligible_ridge), false);
        if (targets != nullptr) {
            y.load(targets, first);
            factors.project(y.matrix.data(), t.data());
        }
        for (int lane = 0; lane < n_lanes && first + lane < bases.count; ++lane) {
            const Tree tree = factors.triangle.tree(t.data(), lane);
            float* out = coefficients + (first + lane) * n;
            std::fill_n(out, n, 0.0F);
            if (targets != nullptr) {
                ClosestPoint closest{n, 1, out, std::numeric_limits<float>::infinity()};
                int64_t budget = max_nodes;
                cut_short += search_tree(tree, Integers(), closest, budget) ? 0 : 1;
            } else {
                cut_short += shortest.find(tree, max_nodes) ? 0 : 1;
                std::copy_n(shortest.vector(0), n, out);
            }
        }
    }
    return cut_short;
}

void qr_in_lanes(const Bases& bases, float* Q, float* R)
{
    (bases.is_complex ? qr_of<Complex> : qr_of<Real>)(bases, Q, R);
}

void lll_in_lanes(const Bases& bases, float delta, bool effective, float* unimodular)
{
    (bases.is_complex ? lll_of<Complex> : lll_of<Real>)(bases, delta, effective, unimodular);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(qr_in_lanes);
HWY_EXPORT(lll_in_lanes);
HWY_EXPORT(search_in_lanes);

size_t search_lattices(const Bases& bases, const float* targets, int64_t max_nodes,
                       float* coefficients)
{
    return HWY_DYNAMIC_DISPATCH(search_in_lanes)(bases, targets, max_nodes, coefficients);
}

void qr(const Bases& bases, float* Q, float* R)
{
    HWY_DYNAMIC_DISPATCH(qr_in_lanes)(bases, Q, R);
}

void lll(const Bases& bases, float delta, bool effective, float* unimodular)
{
    HWY_DYNAMIC_DISPATCH(lll_in_lanes)(bases, delta, effective, unimodular);
}

} // namespace gr::mimo
#endif
