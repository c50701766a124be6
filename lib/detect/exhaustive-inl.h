// Tries every vector of the constellation, under a metric that the detector supplies.
#if defined(MIMO_DETECT_EXHAUSTIVE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_DETECT_EXHAUSTIVE_INL_H
#undef MIMO_DETECT_EXHAUSTIVE_INL_H
#else
#define MIMO_DETECT_EXHAUSTIVE_INL_H
#endif

#include "detect/lane_kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

// Metric has prepare() for each channel, receive() for each vector, noise_var(), and a call that
// gives the distance from the received vector to a point H x.
template <class Metric>
class Exhaustive final : public LaneKernel {
public:
    explicit Exhaustive(const Setup& setup)
        : LaneKernel(setup), d_n(problem().n), d_levels(setup.constellation.levels()),
          d_metric(problem(), settings()), d_partial(problem().A.rows(), d_n + 1),
          d_least(d_levels, d_n)
    {
    }

private:
    static constexpr float unseen = 3e38F;

    void prepare(bool /*soft*/) override
    {
        build_real_model();
        d_metric.prepare();
    }

    void search()
    {
        d_metric.receive();
        fill(d_least.data(), d_levels * d_n, splat(unseen));
        d_best = splat(unseen);
        d_best_index = zero();
        d_tried = 0;
        d_limit = settings().max_nodes ? settings().node_limit(d_n) : INT64_MAX;
        d_cut_short = false;
        visit(d_n - 1, zero());
        count_limit_hits(d_cut_short ? ~0U : 0U);
        count_nodes(d_tried);
    }

    // Returns the least distance among the vectors that share the path above level k, which
    // has `paid` for going against the prior.
    Real visit(int k, Real paid)
    {
        const int rows = d_partial.rows();
        const Real* above = d_partial.column(k + 1);
        const Real* column = problem().A.column(k);
        Real* point = d_partial.column(k);
        Real least = splat(unseen);
        for (int level = 0; level < d_levels; ++level) {
            if (d_tried >= d_limit) {
                d_cut_short = true;
                break;
            }
            const Real value = splat(static_cast<float>(level) - problem().constellation.edge());
            for (int i = 0; i < rows; ++i) {
                point[i] = add_product(above[i], value, column[i]);
            }
            const Real due = problem().has_prior ? add_product(paid, problem().penalty(level, k),
                                                               d_metric.noise_var())
                                                 : paid;
            const Real distance = k > 0 ? visit(k - 1, due) : try_point(point, due);
            d_least(level, k) = hn::Min(d_least(level, k), distance);
            least = hn::Min(least, distance);
        }
        return least;
    }

    // There are at most 2^24 points, so a float holds their count exactly.
    HWY_INLINE Real try_point(const Real* point, Real paid)
    {
        const Real distance = d_metric(point) + paid;
        d_best_index =
            select(hn::Lt(distance, d_best), splat(static_cast<float>(d_tried++)), d_best_index);
        d_best = hn::Min(d_best, distance);
        return distance;
    }

    void decide(Real* levels) override
    {
        search();
        auto index = hn::ConvertTo(IntTag(), d_best_index);
        for (int k = 0; k < d_n; ++k) {
            levels[k] = hn::ConvertTo(FloatTag(), hn::And(index, hn::Set(IntTag(), d_levels - 1)));
            index = hn::ShiftRightSame(index, problem().constellation.bits_per_axis());
        }
    }

    void weigh(Real* llrs) override
    {
        search();
        const Real* prior = problem().prior.data();
        for (int k = 0; k < d_n; ++k) {
            for (int bit = d_levels / 2; bit > 0; bit /= 2) {
                Real least[2] = {splat(unseen), splat(unseen)};
                for (int level = 0; level < d_levels; ++level) {
                    Real& side = least[(gray_code(level) & bit) != 0 ? 1 : 0];
                    side = hn::Min(side, d_least(level, k));
                }
                // A search cut short knows nothing of a bit that it never changed.
                const Mask both_seen = hn::Lt(hn::Max(least[0], least[1]), splat(unseen));
                const Real posterior = (least[0] - least[1]) / d_metric.noise_var();
                const Real known = problem().has_prior ? *prior++ : zero();
                *llrs++ = select(both_seen, posterior - known, zero());
            }
        }
    }

    int d_n;
    int d_levels;
    Metric d_metric;
    Matrix<Real> d_partial; // column k is H x with the levels below k left out
    Matrix<Real> d_least;   // by level of the axis, and unknown
    Real d_best;
    Real d_best_index;
    int64_t d_tried = 0;
    int64_t d_limit = 0;
    bool d_cut_short = false;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
