// QR decomposition without square roots, by modified Gram-Schmidt.
#if defined(MIMO_LATTICE_GRAM_SCHMIDT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_LATTICE_GRAM_SCHMIDT_INL_H
#undef MIMO_LATTICE_GRAM_SCHMIDT_INL_H
#else
#define MIMO_LATTICE_GRAM_SCHMIDT_INL_H
#endif

#include "lattice/tree_search.h"
#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

// Keeps a zero column from dividing by zero, and changes nothing else.
constexpr float negligible_ridge = 1e-30F;

// A basis seen from its own orthogonal frame: column k is q_k + sum over j < k of mu(j, k) q_j,
// and energy[k] = |q_k|^2. The usual R is diag(sqrt(energy)) mu, where mu has a unit diagonal.
// Only the entries above the diagonal are stored.
template <class T>
struct Triangle {
    explicit Triangle(int n) : mu(n, n), energy(n) {}

    int size() const { return energy.rows(); }

    // Solves mu x = t in place, passing each entry through `decide` before it is cancelled.
    template <class Decide>
    HWY_INLINE void back_substitute(T* t, Decide decide) const
    {
        for (int k = size() - 1; k >= 0; --k) {
            const T value = decide(k, t[k]);
            t[k] = value;
            subtract_multiple(t, value, mu.column(k), k);
        }
    }

    // One lane's search problem, for real T and a target with coordinates t.
    Tree tree(const Real* t, int lane) const
    {
        return {size(), n_lanes, floats(mu.data()) + lane, floats(energy.data()) + lane,
                floats(t) + lane};
    }

    void assign(const Triangle& other)
    {
        copy(other.energy.data(), other.size(), energy.data());
        for (int k = 0; k < other.size(); ++k) {
            copy(other.mu.column(k), k, mu.column(k));
        }
    }

    // Becomes the triangle of the other's dual basis, with the columns in reverse order.
    void assign_dual(const Triangle& other)
    {
        const int last = size() - 1;
        for (int k = 0; k <= last; ++k) {
            energy[k] = splat(1) / other.energy[last - k];
            for (int i = k - 1; i >= 0; --i) {
                T sum = from_real<T>(zero()) - conj(other.mu(last - k, last - i));
                for (int j = i + 1; j < k; ++j) {
                    sum = sub_product(sum, conj(other.mu(last - j, last - i)), mu(j, k));
                }
                mu(i, k) = sum;
            }
        }
    }

    // Writes the upper triangle of R.
    void write_basis(Matrix<T>& R) const
    {
        for (int k = 0; k < size(); ++k) {
            const Real length = hn::Sqrt(energy[k]);
            R(k, k) = from_real<T>(length);
            for (int j = k + 1; j < size(); ++j) {
                R(k, j) = mu(k, j) * length;
            }
        }
    }

    Matrix<T> mu;
    Matrix<Real> energy;
};

// Factors A stacked on sqrt(ridge) I, which is the MMSE form when ridge is noise over signal power.
template <class T>
class GramSchmidt {
public:
    GramSchmidt(int rows, int columns)
        : triangle(columns), Q(rows + columns, columns), order(columns), d_rows(rows),
          d_inverse_energy(columns), d_residual(rows + columns)
    {
    }

    // `sorted` takes the shortest remaining column next, which leaves the strong ones for the
    // levels that a detector decides first (Wuebben and others' sorted QR).
    void factor(const Matrix<T>& A, Real ridge, bool sorted)
    {
        with_shape([&](auto rows, auto n) HWY_ATTR { factor(rows, n, A.data(), ridge, sorted); });
    }

    // Writes y's coordinates along each q_k. Removing one direction before measuring the next
    // keeps the error proportional to the condition number, not to its square.
    void project(const T* y, T* t)
    {
        with_shape([&](auto rows, auto n) HWY_ATTR { project(rows, n, y, t); });
    }

    // The regularized least-squares solution of A x = y, in the order of the factors.
    void solve(const T* y, T* x)
    {
        project(y, x);
        triangle.back_substitute(x, [](int, T value) HWY_ATTR { return value; });
    }

    // The energy of the last projected vector that lies outside the span of the basis.
    Real residual_energy() const { return squared_length(d_residual.data(), d_residual.rows()); }

    // Entry k of the diagonal of ridge (A^H A + ridge I)^-1: the MMSE filter's relative error.
    Real relative_error(int k) const
    {
        Real sum = zero();
        for (int j = k; j < triangle.size(); ++j) {
            sum = add_product(sum, norm(Q(d_rows + k, j)), d_inverse_energy[j]);
        }
        return sum;
    }

    // 1 - relative_error(k), which keeps its precision however short column k is.
    Real gain(int k) const
    {
        Real sum = squared_length(Q.column(k), d_rows + k) * d_inverse_energy[k];
        for (int j = k + 1; j < triangle.size(); ++j) {
            sum = sub_product(sum, norm(Q(d_rows + k, j)), d_inverse_energy[j]);
        }
        return sum;
    }

    // Moves entry k of `sorted` to the position that its column has in A.
    void unsort(const T* sorted, T* out) const
    {
        const int n = triangle.size();
        const Real* source = order.data();
        for (int j = 0; j < n; ++j) {
            const Real position = splat(static_cast<float>(j));
            T value = sorted[0];
            for (int k = 1; k < n; ++k) {
                value = select(hn::Eq(source[k], position), sorted[k], value);
            }
            out[j] = value;
        }
    }

    Triangle<T> triangle;
    Matrix<T> Q;        // orthogonal columns, not normalized
    Matrix<Real> order; // column k of the factors is column order[k] of A

private:
    // 2x2 and 4x4 channels get code of their own, in which every loop is unrolled.
    template <class Work>
    HWY_INLINE void with_shape(Work work) const
    {
        constexpr int two = sizeof(T) == sizeof(Complex) ? 2 : 4;
        const int n = triangle.size();
        if (d_rows == n && n == two) {
            work(Fixed<two>(), Fixed<two>());
        } else if (d_rows == n && n == 2 * two) {
            work(Fixed<2 * two>(), Fixed<2 * two>());
        } else {
            work(d_rows, n);
        }
    }

    template <class Size>
    HWY_INLINE void factor(Size rows, Size n, const T* A, Real ridge, bool sorted)
    {
        const int stride = rows + n;
        T* const columns = Q.data();
        T* const mu = triangle.mu.data();
        Real* const energy = triangle.energy.data();
        Real* const inverse_energy = d_inverse_energy.data();
        for (int j = 0; j < n; ++j) {
            copy(A + j * rows, rows, columns + j * stride);
            order[j] = splat(static_cast<float>(j));
            if (sorted) {
                energy[j] = squared_length(A + j * rows, rows);
            }
        }
        const T ridge_entry = from_real<T>(hn::Sqrt(ridge));
        repeat(n, [&](auto k) HWY_ATTR {
            if (sorted) {
                move_shortest_to(k, rows, n);
            }
            // The stacked block stays upper triangular, so the rows below `height` are zero.
            const int height = rows + k;
            T* q = columns + k * stride;
            q[height] = ridge_entry;
            const Real pivot = squared_length(q, height) + ridge;
            const Real inverse = splat(1) / pivot;
            energy[k] = pivot;
            inverse_energy[k] = inverse;
            for (int j = k + 1; j < n; ++j) {
                T* column = columns + j * stride;
                const T share = dot(q, column, height) * inverse;
                column[height] = from_real<T>(zero());
                subtract_multiple(column, share, q, height + 1);
                mu[j * n + k] = share;
                if (sorted) {
                    energy[j] = sub_product(energy[j], norm(share), pivot);
                }
            }
        });
    }

    template <class Size>
    HWY_INLINE void project(Size rows, Size n, const T* y, T* t)
    {
        const T* const columns = Q.data();
        const Real* const inverse_energy = d_inverse_energy.data();
        T* HWY_RESTRICT residual = d_residual.data();
        copy(y, rows, residual);
        repeat(n, [&](auto k) HWY_ATTR {
            const T* q = columns + k * (rows + n);
            const T coordinate = dot(q, residual, rows + k) * inverse_energy[k];
            residual[rows + k] = from_real<T>(zero());
            subtract_multiple(residual, coordinate, q, rows + k + 1);
            t[k] = coordinate;
        });
    }

    HWY_INLINE void move_shortest_to(int k, int rows, int n)
    {
        Real* const energy = triangle.energy.data();
        Real* const source = order.data();
        Real least = energy[k];
        Real where = zero();
        for (int j = k + 1; j < n; ++j) {
            where = select(hn::Lt(energy[j], least), splat(static_cast<float>(j)), where);
            least = hn::Min(energy[j], least);
        }
        T* const q = Q.data() + k * (rows + n);
        T* const mu = triangle.mu.data() + k * n;
        for (int j = k + 1; j < n; ++j) {
            const Mask chosen = hn::Eq(where, splat(static_cast<float>(j)));
            for (int i = 0; i < rows + k; ++i) {
                swap_where(chosen, q[i], q[(j - k) * (rows + n) + i]);
            }
            for (int i = 0; i < k; ++i) {
                swap_where(chosen, mu[i], mu[(j - k) * n + i]);
            }
            swap_where(chosen, energy[k], energy[j]);
            swap_where(chosen, source[k], source[j]);
        }
    }

    int d_rows;
    Matrix<Real> d_inverse_energy;
    Matrix<T> d_residual;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
