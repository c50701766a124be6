// The layered orthogonal lattice detector (Siti and Fitz, "A novel soft-output layered orthogonal
// lattice detector for multiple antenna communications", 2006). Each stream in turn tries its
// points, and the others follow at their best. Nothing branches on the data.
//
// T is Complex for QAM, and Real for BPSK and for problems on one axis.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/lord.cc"
#include <hwy/foreach_target.h>

#include "detect/layers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

constexpr float unseen = 3e38F;

// One or two streams: exact max-log, with no factorization. With G = H^H H and z = H^H y, costs are
// x^H G x / 2 - Re(x^H z), which is |y - H x|^2 / 2 less a constant.
template <class T>
class Pair final : public LaneKernel {
public:
    explicit Pair(const Setup& setup)
        : LaneKernel(setup), d_streams(setup.n_tx), d_levels(setup.constellation.levels())
    {
    }

private:
    static constexpr int axes = parts_in<T>;

    void prepare(bool /*soft*/) override
    {
        if constexpr (axes == 1) {
            build_real_model();
        }
        const Matrix<T>& H = problem().template channel<T>();
        for (int s = 0; s < d_streams; ++s) {
            d_energy[s] = squared_length(H.column(s), H.rows());
        }
        if (d_streams == 2) {
            d_coupling[0] = dot(H.column(1), H.column(0), H.rows());
            d_coupling[1] = conj(d_coupling[0]);
        }
        d_to_nats = splat(2) / problem().noise_var;
    }

    void decide(Real* levels) override
    {
        receive(d_levels);
        Real least[axes][most_levels];
        if (d_levels == 4) {
            try_points(0, Fixed<4>(), least);
        } else {
            try_points(0, d_levels, least);
        }
        T first;
        for (int axis = 0; axis < axes; ++axis) {
            levels[axis] = cheapest_level(least[axis], d_levels);
            parts(&first)[axis] = levels[axis] - splat(problem().constellation.edge());
        }
        if (d_streams == 2) {
            const T rest = sub_product(d_z[1], d_coupling[0], first);
            for (int axis = 0; axis < axes; ++axis) {
                levels[axes + axis] = problem().nearest_level(parts(&rest)[axis] / d_energy[1]);
            }
        }
    }

    void weigh(Real* llrs) override
    {
        if (d_levels == 4) {
            weigh(Fixed<4>(), llrs);
        } else {
            weigh(d_levels, llrs);
        }
        subtract_prior(llrs);
    }

    template <class Size>
    HWY_INLINE void weigh(Size levels, Real* llrs)
    {
        receive(levels);
        const Real to_nats = d_to_nats;
        for (int s = 0; s < d_streams; ++s) {
            Real least[axes][most_levels];
            try_points(s, levels, least);
            for (int axis = 0; axis < axes; ++axis) {
                for (const Real* end = bit_gaps(least[axis], levels, llrs); llrs < end; ++llrs) {
                    *llrs = *llrs * to_nats;
                }
            }
        }
    }

    template <class Size>
    HWY_INLINE void receive(Size levels)
    {
        const Matrix<T>& H = problem().template channel<T>();
        for (int s = 0; s < d_streams; ++s) {
            d_z[s] = dot(H.column(s), problem().template observation<T>(), H.rows());
            const Real half_energy = d_energy[s] * splat(0.5F);
            for (int axis = 0; axis < axes; ++axis) {
                const Real z = parts(&d_z[s])[axis];
                for (int level = 0; level < levels; ++level) {
                    const Real x = level_value(level, levels);
                    d_alone[s * axes + axis][level] = hn::MulSub(half_energy, x, z) * x;
                }
            }
        }
        if (problem().has_prior) {
            const Real scale = problem().noise_var * splat(0.5F);
            for (int k = 0; k < problem().n; ++k) {
                for (int level = 0; level < levels; ++level) {
                    d_alone[k][level] =
                        add_product(d_alone[k][level], problem().penalty(level, k), scale);
                }
            }
        }
    }

    // Leaves the least cost for each level of each of stream s's axes.
    template <class Size>
    HWY_INLINE void try_points(int s, Size levels, Real (*least)[most_levels]) const
    {
        const int other = 1 - s;
        if (d_streams == 1) {
            for (int axis = 0; axis < axes; ++axis) {
                copy(d_alone[axis], levels, least[axis]);
            }
        } else if (problem().has_prior) {
            const auto with_reply = [&](Real cost, int axis, Real push) HWY_ATTR {
                const Real* alone = d_alone[other * axes + axis];
                Real best = splat(unseen);
                for (int level = 0; level < levels; ++level) {
                    best =
                        hn::Min(best, sub_product(alone[level], push, level_value(level, levels)));
                }
                return cost + best;
            };
            sweep(s, levels, from_real<T>(zero()), least, with_reply);
        } else {
            // The other stream's least cost on an axis is piecewise linear in what is left of z.
            const Real energy = d_energy[other];
            const auto with_reply = [&](Real cost, int /*axis*/, Real rest) HWY_ATTR {
                const Real size = hn::Abs(rest);
                Real gain = hn::Max(size, energy);
                for (int k = 2; k < levels / 2; ++k) {
                    gain = gain + hn::Max(size, energy * splat(static_cast<float>(k)));
                }
                return sub_product(levels > 2 ? cost - gain : cost, size, splat(0.5F));
            };
            sweep(s, levels, d_z[other], least, with_reply);
        }
    }

    // For each point x of stream s, `with_reply` adds the other's best answer to z - G x.
    template <class Size, class Reply>
    HWY_INLINE void sweep(int s, Size levels, T z, Real (*least)[most_levels],
                          Reply with_reply) const
    {
        const T coupling = d_coupling[s];
        const Real* in_phase = d_alone[s * axes];
        if constexpr (axes == 1) {
            for (int i = 0; i < levels; ++i) {
                least[0][i] =
                    with_reply(in_phase[i], 0, sub_product(z, coupling, level_value(i, levels)));
            }
        } else {
            const Real* quadrature = d_alone[s * axes + 1];
            fill(least[1], levels, splat(unseen));
            for (int i = 0; i < levels; ++i) {
                const T row = z - coupling * level_value(i, levels);
                Real best = splat(unseen);
                for (int q = 0; q < levels; ++q) {
                    const Real x = level_value(q, levels);
                    Real cost = in_phase[i] + quadrature[q];
                    cost = with_reply(cost, 0, add_product(row.re, coupling.im, x));
                    cost = with_reply(cost, 1, sub_product(row.im, coupling.re, x));
                    best = hn::Min(best, cost);
                    least[1][q] = hn::Min(least[1][q], cost);
                }
                least[0][i] = best;
            }
        }
    }

    int d_streams;
    int d_levels;
    Real d_energy[2];
    T d_coupling[2]; // how each stream enters the other's z
    Real d_to_nats;
    T d_z[2];
    Real d_alone[2 * axes][most_levels]; // by unknown and level: the cost with all others at 0
};

// Three streams or more: a tree for each, which branches only at the top. Costs are in nats. Each
// tree's best paths also count in the other streams' tables, without which the LLRs would be far
// worse.
template <class T>
class Trees final : public LaneKernel {
public:
    explicit Trees(const Setup& setup)
        : LaneKernel(setup), d_n(setup.n_tx), d_levels(setup.constellation.levels()),
          d_window(std::min(d_levels, widest)), d_ridge(0.5F / setup.constellation.axis_energy()),
          d_factors(problem().template channel<T>().rows(), d_n), d_estimates(d_n), d_centres(d_n),
          d_errors(widest, d_n), d_values(widest, d_n), d_least(d_levels, problem().n),
          d_top(d_levels, problem().n), d_penalty(d_levels, problem().n), d_best(d_n)
    {
        d_trees.reserve(d_n);
        for (int s = 0; s < d_n; ++s) {
            d_trees.emplace_back(d_n);
        }
    }

private:
    static constexpr int axes = parts_in<T>;
    static constexpr int widest = 4; // levels tried on each axis of the top stream
    // So few paths miss rivals, and overstate certainty. These two make up for it.
    static constexpr float largest_gap = 6;
    static constexpr float linear_share = 0.4F;

    void prepare(bool /*soft*/) override
    {
        if constexpr (axes == 1) {
            build_real_model();
        }
        d_factors.factor(problem().template channel<T>(), problem().ridge(true));
        for (int s = 0; s < d_n; ++s) {
            d_factors.plant(s, d_ridge, d_trees[s]);
        }
    }

    void decide(Real* levels) override
    {
        d_factors.solve(problem().template observation<T>(), d_estimates.data());
        Real least = splat(unseen);
        for (int s = 0; s < d_n; ++s) {
            Real costs[2];
            search(s, costs);
            const Mask better = hn::Lt(costs[0], least);
            least = hn::Min(costs[0], least);
            for (int j = 0; j < d_n; ++j) {
                T values[2];
                values_of(j, s, values);
                d_best[j] = select(better, values[0], d_best[j]);
            }
        }
        for (int k = 0; k < problem().n; ++k) {
            levels[k] = problem().nearest_level(parts(d_best.data())[k]);
        }
    }

    void weigh(Real* llrs) override
    {
        d_factors.solve(problem().template observation<T>(), d_estimates.data());
        fill(d_least.data(), d_levels * problem().n, splat(unseen));
        for (int s = 0; s < d_n; ++s) {
            Real costs[2];
            search(s, costs);
            for (int j = 0; j < d_n; ++j) {
                if (j != s) {
                    T values[2];
                    values_of(j, s, values);
                    for (int axis = 0; axis < axes; ++axis) {
                        const Real x[2] = {parts(values)[axis], parts(values + 1)[axis]};
                        enter<2>(j * axes + axis, x, costs);
                    }
                }
            }
        }
        const int width = problem().constellation.bits_per_axis();
        for (int k = 0; k < problem().n; ++k) {
            Real gaps[4];
            Real linear[4];
            bit_gaps(d_least.column(k), d_levels, gaps);
            bit_gaps(d_top.column(k), d_levels, linear);
            const Mask heard = hn::Lt(d_trees[k / axes].stretch[0], splat(5e5F));
            for (int bit = 0; bit < width; ++bit) {
                const Real known = problem().has_prior ? problem().prior[k * width + bit] : zero();
                const Real gap = clamp(gaps[bit] - known, splat(-largest_gap), splat(largest_gap));
                *llrs++ = select(heard, add_product(gap, linear[bit] - known, splat(linear_share)),
                                 zero());
            }
        }
    }

    // Stream j's values on the two best paths of tree s.
    HWY_INLINE void values_of(int j, int s, T* values) const
    {
        const int first = j == s ? 0 : 1;
        T best = d_values(0, first);
        T second = d_values(1, first);
        const Real* streams = d_trees[s].stream.data();
        for (int r = 2; r < d_n && j != s; ++r) {
            const Mask here = hn::Eq(streams[r], number(j));
            best = select(here, d_values(0, r), best);
            second = select(here, d_values(1, r), second);
        }
        values[0] = best;
        values[1] = second;
    }

    template <int count>
    HWY_INLINE void enter(int unknown, const Real* values, const Real* costs)
    {
        if (count == 2 && d_levels == 4) {
            enter<count>(d_least.column(unknown), Fixed<4>(), values, costs);
        } else {
            enter<count>(d_least.column(unknown), d_levels, values, costs);
        }
    }

    template <int count, class Size>
    static HWY_INLINE void enter(Real* least, Size levels, const Real* values, const Real* costs)
    {
        Real value = level_value(0, levels);
        for (int level = 0; level < levels; ++level, value = value + splat(1)) {
            Real entry = least[level];
            for (int p = 0; p < count; ++p) {
                entry = select(hn::Eq(values[p], value), hn::Min(entry, costs[p]), entry);
            }
            least[level] = entry;
        }
    }

    // Enters tree s's paths in its own stream's table. Leaves the best two in d_values and `costs`.
    void search(int s, Real* costs)
    {
        const Layers<T>& tree = d_trees[s];
        arrange(s);
        T corner;
        for (int axis = 0; axis < axes; ++axis) {
            parts(&corner)[axis] = open_window(s, axis);
        }
        Real keys[2] = {splat(unseen), splat(unseen)};
        if (d_window == widest) {
            try_window<widest>(s, corner, keys);
        } else {
            try_window<2>(s, corner, keys);
        }
        for (int p = 0; p < 2; ++p) {
            auto index = hn::BitCast(IntTag(), keys[p]);
            for (int axis = axes - 1; axis >= 0; --axis, index = hn::ShiftRight<2>(index)) {
                const auto step = hn::And(index, hn::Set(IntTag(), widest - 1));
                parts(&d_values(p, 0))[axis] =
                    parts(&corner)[axis] + hn::ConvertTo(FloatTag(), step);
            }
        }
        descend<2>(tree, costs);
    }

    // Puts the estimates and the prior's penalties in the order of tree s.
    HWY_INLINE void arrange(int s)
    {
        const int n = d_n;
        const Real* streams = d_trees[s].stream.data();
        const T* estimates = d_estimates.data();
        d_centres[0] = estimates[s];
        for (int r = 1; r < n; ++r) {
            d_centres[r] = pick(estimates, n, streams[r]);
        }
        const int size = axes * d_levels;
        for (int r = 0; r < n && problem().has_prior; ++r) {
            Real* to = d_penalty.column(axes * r);
            copy(problem().penalty.column(axes * s), size, to);
            for (int j = 0; j < n && r > 0; ++j) {
                const Mask here = hn::Eq(streams[r], number(j));
                const Real* from = problem().penalty.column(axes * j);
                for (int i = 0; i < size; ++i) {
                    to[i] = select(here, from[i], to[i]);
                }
            }
        }
    }

    // Leaves the top layer's costs in d_top, which give MMSE's LLRs. Returns the lowest value to
    // try.
    HWY_INLINE Real open_window(int s, int axis)
    {
        const Layers<T>& tree = d_trees[s];
        const int levels = d_levels;
        const Real centre = parts(d_centres.data())[axis];
        const Real curve = tree.energy[0] - splat(d_ridge);
        const Real slope = (centre + centre) * tree.energy[0];
        Real* top = d_top.column(s * axes + axis);
        Real x = level_value(0, levels);
        for (int level = 0; level < levels; ++level, x = x + splat(1)) {
            top[level] = hn::MulSub(curve, x, slope) * x;
            if (problem().has_prior) {
                top[level] = top[level] + d_penalty(level, axis);
            }
        }
        const Real edge = splat(problem().constellation.edge());
        if (levels == d_window) {
            return hn::Neg(edge);
        }
        const Real best = cheapest_level(top, levels) - edge;
        const Real low = best - select(hn::Lt(centre * tree.stretch[0], best), splat(2), splat(1));
        return clamp(low, hn::Neg(edge), edge - number(widest - 1));
    }

    // Keeps the two least keys: costs whose lowest bits say where in the window the path began.
    template <int width>
    HWY_INLINE void try_window(int s, T corner, Real* keys)
    {
        constexpr int rows = axes == 2 ? width : 1;
        Real values[axes][width];
        Real least[axes][width];
        for (int axis = 0; axis < axes; ++axis) {
            for (int p = 0; p < width; ++p) {
                values[axis][p] = parts(&corner)[axis] + number(p);
                least[axis][p] = splat(unseen);
            }
        }
        for (int row = 0; row < rows; ++row) {
            for (int p = 0; p < width; ++p) {
                parts(&d_values(p, 0))[0] = values[0][row];
                parts(&d_values(p, 0))[axes - 1] = values[axes - 1][p];
            }
            Real costs[width];
            descend<width>(d_trees[s], costs);
            for (int p = 0; p < width; ++p) {
                least[axes - 1][p] = hn::Min(least[axes - 1][p], costs[p]);
                if constexpr (axes == 2) {
                    least[0][row] = hn::Min(least[0][row], costs[p]);
                }
                const auto cost_bits =
                    hn::And(hn::BitCast(IntTag(), costs[p]), hn::Set(IntTag(), -widest * widest));
                const Real key =
                    hn::BitCast(FloatTag(), hn::Or(cost_bits, hn::Set(IntTag(), row * widest + p)));
                keys[1] = hn::Min(keys[1], hn::Max(keys[0], key));
                keys[0] = hn::Min(keys[0], key);
            }
        }
        for (int axis = 0; axis < axes; ++axis) {
            if (d_levels > width) {
                enter<width>(s * axes + axis, values[axis], least[axis]);
                continue;
            }
            Real* table = d_least.column(s * axes + axis);
            for (int p = 0; p < width; ++p) {
                table[p] = hn::Min(table[p], least[axis][p]);
            }
        }
    }

    // Completes the paths whose top values are in d_values. Taking several together hides latency.
    template <int count>
    HWY_INLINE void descend(const Layers<T>& tree, Real* costs)
    {
        if (problem().has_prior) {
            descend<count, true>(tree, costs);
        } else {
            descend<count, false>(tree, costs);
        }
    }

    template <int count, bool with_prior>
    HWY_NOINLINE void descend(const Layers<T>& tree, Real* out)
    {
        const int n = d_n;
        const Real edge = splat(problem().constellation.edge());
        const Real ridge = splat(d_ridge);
        const T* start = d_centres.data();
        const T* feedback = tree.feedback.data();
        const Real* energy = tree.energy.data();
        const Real* stretch = tree.stretch.data();
        T* errors = d_errors.data();
        T* values = d_values.data();
        Real costs[count];
        const auto take = [&](int r, int p, T x, T centre) HWY_ATTR {
            const T error = x - centre;
            errors[r * widest + p] = error;
            costs[p] = sub_product(add_product(costs[p], energy[r], norm(error)), ridge, norm(x));
        };
        repeat(Fixed<count>(), [&](auto p) HWY_ATTR {
            costs[p] = with_prior ? top_penalty(values[p]) : zero();
            take(0, p, values[p], start[0]);
        });
        for (int r = 1; r < n; ++r) {
            T centres[count];
            repeat(Fixed<count>(), [&](auto p) HWY_ATTR { centres[p] = start[r]; });
            for (int s = 0; s < r; ++s) {
                const T share = feedback[r * n + s];
                repeat(Fixed<count>(), [&](auto p) HWY_ATTR {
                    centres[p] = add_product(centres[p], share, errors[s * widest + p]);
                });
            }
            repeat(Fixed<count>(), [&](auto p) HWY_ATTR {
                const T x = on_each_axis(centres[p], [&](int axis, Real centre) HWY_ATTR {
                    if constexpr (with_prior) {
                        return likeliest(r * axes + axis, energy[r], centre, costs[p]);
                    } else {
                        return nearest_value(centre * stretch[r], edge);
                    }
                });
                // Only the two that are replayed are read.
                if constexpr (count == 2) {
                    values[r * widest + p] = x;
                }
                take(r, p, x, centres[p]);
            });
        }
        repeat(Fixed<count>(), [&](auto p) HWY_ATTR { out[p] = costs[p]; });
    }

    template <class Change>
    static HWY_INLINE T on_each_axis(T x, Change change)
    {
        if constexpr (axes == 2) {
            return {change(0, x.re), change(1, x.im)};
        } else {
            return change(0, x);
        }
    }

    Real top_penalty(T x) const
    {
        Real sum = zero();
        for (int axis = 0; axis < axes; ++axis) {
            Real value = level_value(0, d_levels);
            for (int level = 0; level < d_levels; ++level, value = value + splat(1)) {
                sum = sum +
                      hn::IfThenElseZero(hn::Eq(parts(&x)[axis], value), d_penalty(level, axis));
            }
        }
        return sum;
    }

    // The value that costs least on one axis of a layer. Its penalty is added to `cost`.
    HWY_INLINE Real likeliest(int unknown, Real energy, Real centre, Real& cost) const
    {
        const Real* penalty = d_penalty.column(unknown);
        const Real curve = energy - splat(d_ridge);
        const Real slope = (centre + centre) * energy;
        Real x = level_value(0, d_levels);
        Real best = x;
        Real paid = zero();
        Real least = splat(unseen);
        for (int level = 0; level < d_levels; ++level, x = x + splat(1)) {
            const Real total = add_product(penalty[level], hn::MulSub(curve, x, slope), x);
            const Mask better = hn::Lt(total, least);
            best = select(better, x, best);
            paid = select(better, penalty[level], paid);
            least = hn::Min(total, least);
        }
        cost = cost + paid;
        return best;
    }

    int d_n;
    int d_levels;
    int d_window;
    float d_ridge; // 1 over twice an axis's power
    Layering<T> d_factors;
    std::vector<Layers<T>> d_trees;
    Matrix<T> d_estimates;
    // For the tree in hand, by layer; the last two by path and layer.
    Matrix<T> d_centres;
    Matrix<T> d_errors;
    Matrix<T> d_values;
    // By level and unknown.
    Matrix<Real> d_least;
    Matrix<Real> d_top;
    Matrix<Real> d_penalty; // in the order of the tree in hand
    Matrix<T> d_best;
};

template <class T>
KernelPtr new_lord_on(const Setup& setup)
{
    if (setup.n_tx <= 2) {
        return std::make_unique<Pair<T>>(setup);
    }
    return std::make_unique<Trees<T>>(setup);
}

} // namespace

KernelPtr new_lord(const Setup& setup)
{
    return setup.constellation.axes() == 2 ? new_lord_on<Complex>(setup) : new_lord_on<Real>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(lord)

} // namespace gr::mimo
#endif
