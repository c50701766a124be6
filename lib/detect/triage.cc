// Sorts channels by what they need of a detector, for `auto`.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/triage.cc"
#include <hwy/foreach_target.h>

#include "detect/layers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

// Not a detector: it looks at the channel alone. The first stream's label is 0 unless the streams
// are orthogonal, and the second's unless they need the wider search.
template <class T>
class Triage final : public LaneKernel {
public:
    explicit Triage(const Setup& setup)
        : LaneKernel(setup), d_n(setup.n_tx),
          d_factors(problem().template channel<T>().rows(), d_n), d_tree(d_n)
    {
    }

private:
    // In nats between neighbouring points: a greedy step in so strong a layer is seldom wrong.
    static constexpr float safe_energy = 16;

    void prepare(bool /*soft*/) override
    {
        const Matrix<Complex>& H = problem().H;
        Real energy[max_streams];
        Real total = zero();
        for (int j = 0; j < d_n; ++j) {
            energy[j] = squared_length(H.column(j), H.rows());
            total = total + energy[j];
        }
        d_orthogonal = all_lanes();
        for (int j = 1; j < d_n && any(d_orthogonal); ++j) {
            for (int i = 0; i < j; ++i) {
                const Real overlap = norm(dot(H.column(i), H.column(j), H.rows()));
                d_orthogonal =
                    hn::And(d_orthogonal, hn::Le(overlap, energy[i] * energy[j] * splat(1e-12F)));
            }
        }
        d_wide = no_lanes();
        if (d_n > 2 && any(hn::Not(d_orthogonal))) {
            d_wide = hn::AndNot(d_orthogonal, has_weak_layer(total / number(d_n)));
        }
    }

    // The layered detector tries many points for one stream, which makes up for one weak direction
    // and not for two. Where noise alone makes layers weak, a wider search gains nothing.
    Mask has_weak_layer(Real mean_energy)
    {
        if constexpr (parts_in<T> == 1) {
            build_real_model();
        }
        const Constellation& grid = problem().constellation;
        const Real ridge = problem().ridge(true);
        const float unit = 0.5F / grid.axis_energy();
        d_factors.factor(problem().template channel<T>(), ridge);
        d_factors.plant(Layering<T>::weakest, unit, d_tree);
        Real least = d_tree.energy[1];
        for (int r = 2; r < d_n; ++r) {
            least = hn::Min(least, d_tree.energy[r]);
        }
        const Real usual = (mean_energy / ridge + splat(1)) * splat(unit);
        // With few levels, K-best's paths cover more of the tree, and it pays sooner.
        const Real limit = usual * splat(grid.levels() > 2 ? 0.4F : 0.5F);
        return hn::Lt(least, hn::Min(limit, splat(safe_energy)));
    }

    void decide(Real* levels) override
    {
        fill(levels, problem().n, zero());
        levels[0] = hn::IfThenElseZero(d_orthogonal, splat(1));
        levels[parts_in<T>] = hn::IfThenElseZero(d_wide, splat(1));
    }
    void weigh(Real* llrs) override { decide(llrs); }

    int d_n;
    Layering<T> d_factors;
    Layers<T> d_tree;
    Mask d_orthogonal;
    Mask d_wide;
};

} // namespace

KernelPtr new_triage(const Setup& setup)
{
    if (setup.constellation.axes() == 2) {
        return std::make_unique<Triage<Complex>>(setup);
    }
    return std::make_unique<Triage<Real>>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(triage)

} // namespace gr::mimo
#endif
