// Lenstra-Lenstra-Lovasz reduction, real or complex.
//
// The textbook walks one index up and down, which lanes cannot share. Here all lanes sweep every
// pair of neighbouring columns together, and a lane rests once a sweep swaps nothing in it. The
// result is LLL-reduced all the same, and no lane's result depends on another's.
#if defined(MIMO_LATTICE_LLL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_LATTICE_LLL_INL_H
#undef MIMO_LATTICE_LLL_INL_H
#else
#define MIMO_LATTICE_LLL_INL_H
#endif

#include "lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

template <class T>
class Reduction {
public:
    explicit Reduction(int n) : triangle(n), unimodular(n, n) {}

    void start_from(const GramSchmidt<T>& factors)
    {
        const int n = triangle.size();
        triangle.assign(factors.triangle);
        for (int k = 0; k < n; ++k) {
            T* column = unimodular.column(k);
            const Real source = factors.order[k];
            for (int i = 0; i < n; ++i) {
                const Mask here = hn::Eq(source, splat(static_cast<float>(i)));
                column[i] = from_real<T>(select(here, splat(1), zero()));
            }
        }
    }

    // Establishes Lovasz's condition, and size reduction between neighbours. That is all that
    // `effective` LLL asks, and the sweeps between then mostly skip the rest of size reduction.
    // Returns the lanes that the limit on sweeps cut short. Their bases are valid, only longer.
    Mask sweep_until_reduced(float delta, bool effective = true)
    {
        const int n = triangle.size();
        Mask active = all_lanes();
        steps = swaps = zero();
        for (int sweep = 1; sweep <= sweeps_per_dimension * n && any(active); ++sweep) {
            steps = steps + select(active, splat(static_cast<float>(n - 1)), zero());
            Mask swapped = no_lanes();
            // Odd pairs, then even ones: those of one kind do not wait for each other's result.
            for (int first = 1; first <= 2; ++first) {
                for (int k = first; k < n; k += 2) {
                    swapped = hn::Or(swapped, reduce_pair(k, splat(delta), active));
                }
            }
            active = swapped;
            if (!effective || sweep % sweeps_between_size_reductions == 0) {
                size_reduce(active);
            }
        }
        return active;
    }

    // For a basis that is reduced but for its last column. Sweeps run downwards, which is the way
    // that column travels, and `see(k, lanes)` is shown each column once it is size-reduced.
    template <class Observer>
    Mask reduce_last_column(float delta, Observer see)
    {
        const int n = triangle.size();
        Mask active = all_lanes();
        steps = swaps = zero();
        for (int sweep = 1; sweep <= sweeps_per_dimension * n && any(active); ++sweep) {
            steps = steps + select(active, splat(static_cast<float>(n - 1)), zero());
            Mask swapped = no_lanes();
            for (int k = n - 1; k > 0; --k) {
                size_reduce_column(k, active);
                see(k, active);
                swapped = hn::Or(swapped, reduce_pair(k, splat(delta), active));
            }
            see(0, active);
            active = swapped;
        }
        return active;
    }

    void size_reduce(Mask lanes)
    {
        for (int k = 1; k < triangle.size(); ++k) {
            size_reduce_column(k, lanes);
        }
    }

    HWY_INLINE void size_reduce_column(int k, Mask lanes)
    {
        const int n = triangle.size();
        T* mu = triangle.mu.column(k);
        for (int j = k - 1; j >= 0; --j) {
            const T multiple = select(lanes, nearest_integer(mu[j]), from_real<T>(zero()));
            mu[j] = mu[j] - multiple;
            subtract_multiple(mu, multiple, triangle.mu.column(j), j);
            subtract_multiple(unimodular.column(k), multiple, unimodular.column(j), n);
        }
    }

    Triangle<T> triangle;
    Matrix<T> unimodular; // reduced basis = original basis * unimodular
    // Each lane's tests of Lovasz's condition in the last reduction, and those that failed.
    Real steps = zero();
    Real swaps = zero();

private:
    static constexpr int sweeps_per_dimension = 50;
    // Left alone, the entries far from the diagonal grow until floats no longer hold them.
    static constexpr int sweeps_between_size_reductions = 8;

    // Reduces column k against k - 1, and swaps the two where Lovasz's condition fails.
    HWY_INLINE Mask reduce_pair(int k, Real delta, Mask active)
    {
        const int n = triangle.size();
        Real* energy = triangle.energy.data();
        T* mu = triangle.mu.column(k);
        const T multiple = select(active, nearest_integer(mu[k - 1]), from_real<T>(zero()));
        const T rest = mu[k - 1] - multiple;
        const Real before = energy[k - 1];
        const Real after = add_product(energy[k], norm(rest), before);
        const Mask swap = hn::And(active, hn::Lt(after, delta * before));
        if (!any(hn::Or(swap, hn::Gt(norm(multiple), zero())))) {
            return swap;
        }
        swaps = swaps + select(swap, splat(1), zero());
        subtract_and_swap(triangle.mu.column(k - 1), mu, k - 1, multiple, swap);
        subtract_and_swap(unimodular.column(k - 1), unimodular.column(k), n, multiple, swap);

        const Real ratio = before / after;
        const T turned = conj(rest) * ratio;
        mu[k - 1] = select(swap, turned, rest);
        energy[k - 1] = select(swap, after, before);
        energy[k] = select(swap, energy[k] * ratio, energy[k]);
        for (int j = k + 1; j < n; ++j) {
            mu += n;
            const T upper = mu[k - 1];
            const T lower = mu[k];
            const T new_lower = sub_product(upper, rest, lower);
            mu[k - 1] = select(swap, add_product(lower, turned, new_lower), upper);
            mu[k] = select(swap, new_lower, lower);
        }
        return swap;
    }

    static HWY_INLINE void subtract_and_swap(T* left, T* right, int count, T multiple, Mask swap)
    {
        for (int i = 0; i < count; ++i) {
            const T kept = left[i];
            const T reduced = sub_product(right[i], multiple, kept);
            left[i] = select(swap, reduced, kept);
            right[i] = select(swap, kept, reduced);
        }
    }
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
