// Zero forcing, MMSE and maximum likelihood for a constellation that is not a grid.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/any_points.cc"
#include <hwy/foreach_target.h>

#include "detect/linear_filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

// An algorithm gives each stream a cost for each point, and the decisions follow from those.
class PointsKernel : public LaneKernel {
protected:
    static constexpr float unseen = 3e38F;

    explicit PointsKernel(const Setup& setup)
        : LaneKernel(setup), d_streams(setup.n_tx),
          d_size(static_cast<int>(setup.constellation.points().size())), d_points(d_size),
          d_costs(d_size, d_streams), d_levels(setup.constellation.levels())
    {
        for (int label = 0; label < d_size; ++label) {
            const Sample point = setup.constellation.points()[label];
            d_points[label] = {splat(point.real()), splat(point.imag())};
        }
        for (int level = 0; level < setup.constellation.levels(); ++level) {
            d_levels[gray_code(level)] = level;
        }
    }

    virtual void find_costs() = 0;
    virtual Real nats_per_cost(int stream) const = 0;

    int d_streams;
    int d_size;
    Matrix<Complex> d_points;
    Matrix<Real> d_costs;      // by label and stream
    std::vector<int> d_levels; // by label

private:
    void decide(Real* levels) final
    {
        find_costs();
        for (int stream = 0; stream < d_streams; ++stream) {
            Real least = splat(unseen);
            levels[stream] = zero();
            for (int label = 0; label < d_size; ++label) {
                const Real cost = d_costs(label, stream);
                const Real level = splat(static_cast<float>(d_levels[label]));
                levels[stream] = select(hn::Lt(cost, least), level, levels[stream]);
                least = hn::Min(least, cost);
            }
        }
    }

    void weigh(Real* llrs) final
    {
        find_costs();
        const Real* prior = problem().prior.data();
        for (int stream = 0; stream < d_streams; ++stream) {
            for (int bit = problem().constellation.levels() / 2; bit > 0; bit /= 2) {
                Real least[2] = {splat(unseen), splat(unseen)};
                for (int label = 0; label < d_size; ++label) {
                    Real& side = least[(label & bit) != 0 ? 1 : 0];
                    side = hn::Min(side, d_costs(label, stream));
                }
                const Mask both_seen = hn::Lt(hn::Max(least[0], least[1]), splat(unseen));
                const Real known = problem().has_prior ? *prior++ : zero();
                *llrs++ = select(both_seen, (least[0] - least[1]) * nats_per_cost(stream) - known,
                                 zero());
            }
        }
    }
};

class LinearOnPoints final : public PointsKernel {
public:
    LinearOnPoints(const Setup& setup, bool mmse)
        : PointsKernel(setup), d_filter(problem()), d_mmse(mmse)
    {
    }

private:
    void prepare(bool soft) override { d_filter.prepare(d_mmse, soft); }
    Real nats_per_cost(int stream) const override { return d_filter.precision(stream); }

    void find_costs() override
    {
        const Complex* estimates = d_filter.equalize();
        for (int stream = 0; stream < d_streams; ++stream) {
            for (int label = 0; label < d_size; ++label) {
                d_costs(label, stream) = norm(estimates[stream] - d_points[label]);
            }
        }
    }

    LinearFilter d_filter;
    bool d_mmse;
};

// A point's cost is the least distance among the vectors that have it.
class ExhaustiveOnPoints final : public PointsKernel {
public:
    explicit ExhaustiveOnPoints(const Setup& setup)
        : PointsKernel(setup), d_residuals(setup.n_rx, d_streams + 1),
          d_limit(settings().max_nodes ? settings().node_limit(2 * d_streams) : INT64_MAX)
    {
    }

private:
    void prepare(bool /*soft*/) override {}
    Real nats_per_cost(int /*stream*/) const override { return splat(1) / problem().noise_var; }

    void find_costs() override
    {
        fill(d_costs.data(), d_size * d_streams, splat(unseen));
        copy(problem().complex_y(), d_residuals.rows(), d_residuals.column(d_streams));
        d_tried = 0;
        d_cut_short = false;
        visit(d_streams - 1, zero());
        count_limit_hits(d_cut_short ? ~0U : 0U);
        count_nodes(d_tried);
    }

    // Returns the least distance among the vectors that share the path above `stream`, which has
    // `paid` for going against the prior.
    Real visit(int stream, Real paid)
    {
        const int rows = d_residuals.rows();
        const Complex* above = d_residuals.column(stream + 1);
        const Complex* column = problem().H.column(stream);
        Complex* residual = d_residuals.column(stream);
        Real least = splat(unseen);
        for (int label = 0; label < d_size; ++label) {
            if (d_tried >= d_limit) {
                d_cut_short = true;
                break;
            }
            for (int i = 0; i < rows; ++i) {
                residual[i] = sub_product(above[i], d_points[label], column[i]);
            }
            const Real due = problem().has_prior
                                 ? add_product(paid, problem().penalty(d_levels[label], stream),
                                               problem().noise_var)
                                 : paid;
            d_tried += stream == 0 ? 1 : 0;
            const Real distance =
                stream > 0 ? visit(stream - 1, due) : squared_length(residual, rows) + due;
            d_costs(label, stream) = hn::Min(d_costs(label, stream), distance);
            least = hn::Min(least, distance);
        }
        return least;
    }

    Matrix<Complex> d_residuals; // column k is y less the streams from k up
    int64_t d_limit;
    int64_t d_tried = 0;
    bool d_cut_short = false;
};

} // namespace

KernelPtr new_zf_for_points(const Setup& setup)
{
    return std::make_unique<LinearOnPoints>(setup, false);
}
KernelPtr new_mmse_for_points(const Setup& setup)
{
    return std::make_unique<LinearOnPoints>(setup, true);
}
KernelPtr new_ml_for_points(const Setup& setup)
{
    return std::make_unique<ExhaustiveOnPoints>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(zf_for_points)
MIMO_EXPORT_KERNEL(mmse_for_points)
MIMO_EXPORT_KERNEL(ml_for_points)

} // namespace gr::mimo
#endif
