// Orders a channel's streams in layers, for a search that branches on the top one alone.
#if defined(MIMO_DETECT_LAYERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_LAYERS_INL_H
#undef MIMO_DETECT_LAYERS_INL_H
#else
#define MIMO_DETECT_LAYERS_INL_H
#endif

#include "detect/lane_kernel-inl.h"
#include "lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

HWY_INLINE Real number(int i)
{
    return splat(static_cast<float>(i));
}

// One stream on top, and below it the others, strongest first. A layer's centre starts as its
// stream's MMSE estimate. The value x adds energy |x - centre|^2 - ridge |x|^2 to a path's cost,
// which is least at centre * stretch.
template <class T>
struct Layers {
    explicit Layers(int n) : stream(n), energy(n), stretch(n), feedback(n, n) {}

    Matrix<Real> stream;
    Matrix<Real> energy;
    Matrix<Real> stretch;
    Matrix<T> feedback; // column r: how x - centre in each layer above moves layer r's centre
};

template <class T>
class Layering {
public:
    static constexpr int weakest = -1;

    Layering(int rows, int n) : d_n(n), d_factors(rows, n), d_root(n, n), d_rows(n, n) {}

    void factor(const Matrix<T>& H, Real ridge)
    {
        d_factors.factor(H, hn::Max(ridge, splat(least_ridge)), false);
        // Column r becomes row r of a root of the MMSE error's covariance, over the signal's power.
        for (int k = 0; k < d_n; ++k) {
            const Real scale = splat(1) / hn::Sqrt(d_factors.triangle.energy[k]);
            for (int r = 0; r <= k; ++r) {
                d_root(k, r) = d_factors.Q(H.rows() + r, k) * scale;
            }
        }
    }

    // The MMSE estimates, by stream.
    void solve(const T* y, T* estimates) { d_factors.solve(y, estimates); }

    // `top` is a stream, or `weakest`. Costs are scaled so that the ridge is `unit`.
    void plant(int top, float unit, Layers<T>& tree)
    {
        if (d_n == 4) {
            plant(Fixed<4>(), top, unit, tree);
        } else {
            plant(d_n, top, unit, tree);
        }
    }

private:
    // Relative to H: with less than this, the root would be lost in rounding.
    static constexpr float least_ridge = 1e-6F;

    template <class Size>
    HWY_INLINE void plant(Size n, int top, float unit, Layers<T>& tree)
    {
        const T* root = d_root.data();
        T* rows = d_rows.data();
        T* feedback = tree.feedback.data();
        Real* streams = tree.stream.data();
        Real length[max_streams];
        for (int r = 0; r < n; ++r) {
            const int stream = r == 0 ? std::max(top, 0) : r - static_cast<int>(r <= top);
            copy(root + stream * n, n, rows + r * n);
            streams[r] = number(stream);
            length[r] = squared_length(root + stream * n, n);
        }
        repeat(n, [&](auto s) HWY_ATTR {
            T* row = rows + s * n;
            for (int r = s + 1; r < n && (s > 0 || top == weakest); ++r) {
                const Mask sooner =
                    s > 0 ? hn::Lt(length[r], length[s]) : hn::Gt(length[r], length[s]);
                swap_where(sooner, length[s], length[r]);
                swap_where(sooner, streams[s], streams[r]);
                swap_runs(sooner, row, rows + r * n, n);
                swap_runs(sooner, feedback + s * n, feedback + r * n, s);
            }
            const Real inverse = splat(1) / hn::Max(length[s], splat(1e-12F));
            tree.energy[s] = inverse * splat(unit);
            tree.stretch[s] = unbiasing_stretch(inverse, splat(1));
            // Deciding a stream takes its direction out of the errors of those that are left.
            for (int r = s + 1; r < n; ++r) {
                const T share = dot(row, rows + r * n, n) * inverse;
                subtract_multiple(rows + r * n, share, row, n);
                feedback[r * n + s] = share;
                length[r] = squared_length(rows + r * n, n);
            }
        });
    }

    static HWY_INLINE void swap_runs(Mask mask, T* first, T* second, int count)
    {
        for (int i = 0; i < count; ++i) {
            swap_where(mask, first[i], second[i]);
        }
    }

    int d_n;
    GramSchmidt<T> d_factors;
    Matrix<T> d_root;
    Matrix<T> d_rows;
};

// On an axis of half-integers from -edge to edge.
HWY_INLINE Real nearest_value(Real x, Real edge)
{
    return hn::Min(hn::Max(hn::Floor(x) + splat(0.5F), hn::Neg(edge)), edge);
}

// Each lane's own choice among n values.
template <class T>
HWY_INLINE T pick(const T* values, int n, Real index)
{
    T value = values[0];
    for (int j = 1; j < n; ++j) {
        value = select(hn::Eq(index, number(j)), values[j], value);
    }
    return value;
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
