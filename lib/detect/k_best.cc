// K-best: a breadth-first tree search that keeps the k cheapest paths at each level.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/k_best.cc"
#include <hwy/foreach_target.h>

#include "detect/candidate_list-inl.h"
#include "simd/sorting_network-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

int power_of_two_above(int count)
{
    int size = 1;
    while (size < count) {
        size *= 2;
    }
    return size;
}

class KBest final : public ListKernel {
public:
    explicit KBest(const Setup& setup)
        : ListKernel(setup), d_n(problem().n), d_size(power_of_two_above(settings().k)),
          d_index_mask(d_size * setup.constellation.levels() - 1),
          d_factors(problem().A.rows(), d_n), d_network(d_size),
          d_paths{Matrix<Real>(d_n + 1, d_size), Matrix<Real>(d_n + 1, d_size)}, d_kept(d_size),
          d_offered(d_size), d_window(d_size), d_levels(d_n)
    {
    }

private:
    static constexpr float no_path = 3e38F;

    void prepare_channel() override
    {
        d_ridge = problem().ridge(settings().regularize);
        d_factors.factor(problem().A, d_ridge, true);
    }

    // A path is a column: centres for the levels still open, values for the others, then its cost.
    void add_candidates(CandidateList& list) override
    {
        Matrix<Real>* paths = &d_paths[0];
        Matrix<Real>* next = &d_paths[1];
        d_factors.project(problem().y.data(), paths->column(0));
        (*paths)(d_n, 0) = zero();
        int count = 1;
        for (int level = d_n - 1; level >= 0; --level) {
            choose_children(*paths, count, level);
            count = std::min(count * problem().constellation.levels(), settings().k);
            extend(*paths, *next, count, level);
            count_nodes(count);
            std::swap(paths, next);
        }
        const Real edge = splat(problem().constellation.edge());
        for (int i = 0; i < count; ++i) {
            const Real* path = paths->column(i);
            d_factors.unsort(path, d_levels.data());
            for (int k = 0; k < d_n; ++k) {
                d_levels[k] = d_levels[k] + edge;
            }
            // The regularized cost prunes better, but the likelihood has no ridge in it.
            list.add_scored(d_levels.data(),
                            sub_product(path[d_n], d_ridge, squared_length(path, d_n)));
        }
    }

    // Leaves the best children in d_kept as keys: costs whose lowest bits name parent and value.
    // Every parent offers its nearest child, then its second nearest, while any can still win.
    void choose_children(const Matrix<Real>& paths, int count, int level)
    {
        const Constellation& grid = problem().constellation;
        const Real edge = splat(grid.edge());
        const Real energy = d_factors.triangle.energy[level];
        const auto cost_bits = hn::Set(IntTag(), ~d_index_mask);
        const int last = settings().k - 1;
        for (int rank = 0; rank < std::min(grid.levels(), settings().k); ++rank) {
            Real* keys = rank == 0 ? d_kept.data() : d_offered.data();
            const Real span = splat(static_cast<float>(rank));
            Real least = splat(no_path);
            for (int parent = 0; parent < count; ++parent) {
                // The nearest rank + 1 levels form a window, which has just grown at one end.
                const Real centre = paths(level, parent) + edge;
                const Real low = clamp(hn::Round(sub_product(centre, span, splat(0.5F))), zero(),
                                       edge + edge - span);
                const Real child = select(hn::Lt(low, d_window[parent]), low, low + span);
                d_window[parent] = low;
                const Real cost =
                    clamp(add_product(paths(d_n, parent), energy, norm(centre - child)),
                          splat(1e-30F), splat(no_path / 2));
                const auto index =
                    hn::ConvertTo(IntTag(), child) + hn::Set(IntTag(), parent * grid.levels());
                keys[parent] = hn::BitCast(
                    FloatTag(), hn::Or(hn::And(hn::BitCast(IntTag(), cost), cost_bits), index));
                least = hn::Min(least, keys[parent]);
            }
            if (rank > 0 &&
                !any(hn::Lt(
                    hn::BitCast(FloatTag(), hn::And(hn::BitCast(IntTag(), least), cost_bits)),
                    d_kept[last]))) {
                return;
            }
            fill(keys + count, d_size - count, splat(no_path));
            d_network.sort(keys);
            if (rank > 0) {
                d_network.keep_smallest(d_kept.data(), keys);
            }
        }
    }

    void extend(const Matrix<Real>& paths, Matrix<Real>& next, int count, int level) const
    {
        const Constellation& grid = problem().constellation;
        const int n = d_n;
        const Real* mu = d_factors.triangle.mu.column(level);
        for (int i = 0; i < count; ++i) {
            const auto index =
                hn::And(hn::BitCast(IntTag(), d_kept[i]), hn::Set(IntTag(), d_index_mask));
            const auto parent = hn::ShiftRightSame(index, grid.bits_per_axis());
            const auto offsets =
                parent * hn::Set(IntTag(), (n + 1) * n_lanes) + hn::Iota(IntTag(), 0);
            const Real value =
                hn::ConvertTo(FloatTag(), hn::And(index, hn::Set(IntTag(), grid.levels() - 1))) -
                splat(grid.edge());
            Real* path = next.column(i);
            for (int k = 0; k <= n; ++k) {
                path[k] = hn::GatherIndex(FloatTag(), floats(paths.data() + k), offsets);
            }
            path[n] =
                add_product(path[n], d_factors.triangle.energy[level], norm(path[level] - value));
            path[level] = value;
            subtract_multiple(path, value, mu, level);
        }
    }

    int d_n;
    int d_size;
    int d_index_mask;
    GramSchmidt<Real> d_factors;
    SortingNetwork d_network;
    Matrix<Real> d_paths[2];
    Matrix<Real> d_kept;
    Matrix<Real> d_offered;
    Matrix<Real> d_window;
    Matrix<Real> d_levels;
    Real d_ridge;
};

} // namespace

KernelPtr new_k_best(const Setup& setup)
{
    return std::make_unique<KBest>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(k_best)

} // namespace gr::mimo
#endif
