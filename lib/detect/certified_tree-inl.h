// Maximum likelihood in all lanes at once, for most vectors of a 4x4 16-QAM problem.
//
// The weakest stream tries all its points, and the others follow greedily. Costs only grow along a
// path, so the best leaf is the most likely point unless a branch that was passed over costs less.
#if defined(MIMO_DETECT_CERTIFIED_TREE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_CERTIFIED_TREE_INL_H
#undef MIMO_DETECT_CERTIFIED_TREE_INL_H
#else
#define MIMO_DETECT_CERTIFIED_TREE_INL_H
#endif

#include "detect/layers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

// It gives hard decisions alone.
class CertifiedTree final : public LaneKernel {
public:
    // A vector that is not certain gets a first label that no point has.
    static bool is_certain(const uint8_t* labels) { return labels[0] < levels * levels; }

    // Smaller problems are quick without it, and in larger ones few leaves are certain.
    static bool serves(const Setup& setup)
    {
        return setup.n_tx == n && setup.n_rx >= n && setup.constellation.axes() == 2 &&
               setup.constellation.levels() == levels;
    }

    explicit CertifiedTree(const Setup& setup)
        : LaneKernel(setup), d_factors(setup.n_rx, n), d_tree(n)
    {
    }

private:
    static constexpr int n = 4;
    static constexpr int levels = 4;
    static constexpr float edge = 0.5F * (levels - 1);

    // Any ridge gives the same answer, and half the MMSE value the most that are certain.
    void prepare(bool /*soft*/) override
    {
        d_factors.factor(problem().H, problem().ridge(true) * splat(0.5F));
        d_factors.plant(Layering<Complex>::weakest, 1, d_tree);
    }

    void decide(Real* out) override
    {
        Complex estimates[n];
        d_factors.solve(problem().complex_y(), estimates);
        for (int r = 0; r < n; ++r) {
            d_start[r] = pick(estimates, n, d_tree.stream[r]);
        }
        d_least = d_rival = splat(3e38F);
        try_rows();
        for (int j = 0; j < n; ++j) {
            Complex x = d_best[0];
            for (int r = 1; r < n; ++r) {
                x = select(hn::Eq(d_tree.stream[r], number(j)), d_best[r], x);
            }
            out[2 * j] = x.re + splat(edge);
            out[2 * j + 1] = x.im + splat(edge);
        }
        const Mask certain = hn::And(hn::Ge(d_rival, d_least), hn::Lt(d_least, splat(3e38F)));
        out[0] = select(certain, out[0], number(levels));
    }

    void weigh(Real* /*llrs*/) override {}

    // With edge^2 for each axis, which keeps it from being negative.
    template <class T>
    HWY_INLINE Real add_step(Real cost, int r, T x, T error) const
    {
        return add_product(cost + splat(parts_in<T> * edge * edge) - norm(x), d_tree.energy[r],
                           norm(error));
    }

    // The top stream's points, by rows from the nearest, while a row can still win in any lane.
    void try_rows()
    {
        const Complex centre = d_start[0];
        Real across[levels];
        Real least_across = splat(3e38F);
        for (int q = 0; q < levels; ++q) {
            const Real x = level_value(q, levels);
            across[q] = add_step(zero(), 0, x, x - centre.im);
            least_across = hn::Min(least_across, across[q]);
        }
        const Real ideal = add_product(splat(edge), centre.re, d_tree.stretch[0]);
        Real window = zero();
        for (int rank = 0; rank < levels; ++rank) {
            // The nearest rank + 1 levels form a window, which has just grown at one end.
            const Real low = clamp(hn::Round(sub_product(ideal, number(rank), splat(0.5F))), zero(),
                                   number(levels - 1 - rank));
            const Real x = select(hn::Lt(low, window), low, low + number(rank)) - splat(edge);
            window = low;
            const Real cost = add_step(zero(), 0, x, x - centre.re);
            const unsigned hopeful = lane_bits(hn::Lt(cost + least_across, d_least));
            if (hopeful == 0) {
                return;
            }
            count_nodes(1 + levels * (2 * n - 1), hopeful); // as the real tree has them
            follow(x, cost, across);
        }
    }

    // Takes a row's paths down together, which hides latency.
    HWY_INLINE void follow(Real in_phase, Real row_cost, const Real* across)
    {
        Complex values[n][levels];
        Complex errors[n][levels];
        Real costs[levels];
        Real rival = d_rival;
        for (int p = 0; p < levels; ++p) {
            values[0][p] = {in_phase, level_value(p, levels)};
            errors[0][p] = values[0][p] - d_start[0];
            costs[p] = row_cost + across[p];
        }
        repeat(Fixed<n - 1>(), [&](auto above) HWY_ATTR {
            constexpr int r = decltype(above)::value + 1;
            const Complex* feedback = d_tree.feedback.column(r);
            const Real curve = d_tree.energy[r] - splat(1);
            for (int p = 0; p < levels; ++p) {
                Complex centre = d_start[r];
                for (int s = 0; s < r; ++s) {
                    centre = add_product(centre, feedback[s], errors[s][p]);
                }
                const Complex ideal = centre * d_tree.stretch[r];
                const Complex x = {nearest_value(ideal.re, splat(edge)),
                                   nearest_value(ideal.im, splat(edge))};
                values[r][p] = x;
                errors[r][p] = x - centre;
                costs[p] = add_step(costs[p], r, x, errors[r][p]);
                // A sibling in the last layer is a leaf, and no better than the one taken.
                if constexpr (r < n - 1) {
                    const Real lean =
                        hn::Max(towards_next(ideal.re, x.re), towards_next(ideal.im, x.im));
                    rival = hn::Min(
                        rival, add_product(costs[p], curve, sub_product(splat(1), splat(2), lean)));
                }
            }
        });
        d_rival = rival;
        for (int p = 0; p < levels; ++p) {
            const Mask better = hn::Lt(costs[p], d_least);
            d_least = select(better, costs[p], d_least);
            for (int r = 0; r < n; ++r) {
                d_best[r] = select(better, values[r][p], d_best[r]);
            }
        }
    }

    // How far `ideal` lies from its nearest value towards the second nearest.
    static HWY_INLINE Real towards_next(Real ideal, Real nearest)
    {
        return hn::Min(hn::Abs(ideal - nearest), splat(edge) - hn::Abs(ideal));
    }

    Layering<Complex> d_factors;
    Layers<Complex> d_tree;
    Complex d_start[n] = {};
    Complex d_best[n] = {};
    Real d_least = zero();
    Real d_rival = zero();
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
