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
        const int n = triangle.size();
        const int rows = d_rows;
        Real* energy = triangle.energy.data();
        for (int j = 0; j < n; ++j) {
            copy(A.column(j), rows, Q.column(j));
            order[j] = splat(static_cast<float>(j));
            if (sorted) {
                energy[j] = squared_length(A.column(j), rows);
            }
        }
        const T ridge_entry = from_real<T>(hn::Sqrt(ridge));
        for (int k = 0; k < n; ++k) {
            if (sorted) {
                move_shortest_to(k);
            }
            // The stacked block stays upper triangular, so the rows below `height` are zero.
            const int height = rows + k;
            T* q = Q.column(k);
            q[height] = ridge_entry;
            const Real pivot = squared_length(q, height) + ridge;
            const Real inverse = splat(1) / pivot;
            energy[k] = pivot;
            d_inverse_energy[k] = inverse;
            for (int j = k + 1; j < n; ++j) {
                T* column = Q.column(j);
                const T mu = dot(q, column, height) * inverse;
                column[height] = from_real<T>(zero());
                subtract_multiple(column, mu, q, height + 1);
                triangle.mu(k, j) = mu;
                if (sorted) {
                    energy[j] = sub_product(energy[j], norm(mu), pivot);
                }
            }
        }
    }

    // Writes y's coordinates along each q_k. Removing one direction before measuring the next
    // keeps the error proportional to the condition number, not to its square.
    void project(const T* y, T* t)
    {
        const int n = triangle.size();
        const int rows = d_rows;
        T* residual = d_residual.data();
        copy(y, rows, residual);
        for (int k = 0; k < n; ++k) {
            const T* q = Q.column(k);
            const T coordinate = dot(q, residual, rows + k) * d_inverse_energy[k];
            residual[rows + k] = from_real<T>(zero());
            subtract_multiple(residual, coordinate, q, rows + k + 1);
            t[k] = coordinate;
        }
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
    HWY_INLINE void move_shortest_to(int k)
    {
        const int n = triangle.size();
        const int height = d_rows + k;
        Real* energy = triangle.energy.data();
        Real least = energy[k];
        Real where = zero();
        for (int j = k + 1; j < n; ++j) {
            where = select(hn::Lt(energy[j], least), splat(static_cast<float>(j)), where);
            least = hn::Min(energy[j], least);
        }
        T* q = Q.column(k);
        T* mu = triangle.mu.column(k);
        for (int j = k + 1; j < n; ++j) {
            const Mask chosen = hn::Eq(where, splat(static_cast<float>(j)));
            T* other_q = Q.column(j);
            T* other_mu = triangle.mu.column(j);
            for (int i = 0; i < height; ++i) {
                swap_where(chosen, q[i], other_q[i]);
            }
            for (int i = 0; i < k; ++i) {
                swap_where(chosen, mu[i], other_mu[i]);
            }
            swap_where(chosen, energy[k], energy[j]);
            swap_where(chosen, order[k], order[j]);
        }
    }

    int d_rows;
    Matrix<Real> d_inverse_energy;
    Matrix<T> d_residual;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
