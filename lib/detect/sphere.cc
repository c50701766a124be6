// The sphere decoder: exact maximum likelihood within the constellation, and exact max-log LLRs.
//
// A first pass takes the greedy path in all lanes at once. Where no other branch off that path
// comes close enough to matter, that is the answer. The other lanes search their trees one by one.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/sphere.cc"
#include <hwy/foreach_target.h>

#include "detect/bit_metrics.h"
#include "detect/certified_tree-inl.h"
#include "detect/pam_axis.h"
#include "detect/selection.h"
#include "lattice/gram_schmidt-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Sphere final : public LaneKernel {
public:
    explicit Sphere(const Setup& setup)
        : LaneKernel(setup), d_n(problem().n), d_factors(problem().A.rows(), d_n),
          d_order(setup.constellation), d_metrics(setup.constellation, d_n),
          d_prior_metrics(setup.constellation, d_n), d_node_limit(settings().node_limit(d_n)),
          d_clip(settings().llr_clip.value_or(usual_clip)), d_stretch(d_n), d_t(d_n), d_values(d_n),
          d_unsorted(d_n), d_gaps(d_n, setup.constellation.bits_per_axis())
    {
    }

private:
    // Any ridge gives the same answer. More of it lifts the weak levels but loosens the bound on
    // the others, and half the MMSE value searches fastest.
    static constexpr float ridge_share = 0.5F;
    // A decoder gains nothing from larger LLRs, and finding them takes ten times the nodes.
    static constexpr float usual_clip = 8;

    void prepare(bool /*soft*/) override
    {
        build_real_model();
        d_ridge = hn::Max(problem().ridge(settings().regularize || problem().A.rows() < d_n) *
                              splat(ridge_share),
                          splat(Problem::least_ridge));
        d_factors.factor(problem().A, d_ridge, true);
        for (int k = 0; k < d_n; ++k) {
            d_stretch[k] = unbiasing_stretch(d_factors.triangle.energy[k], d_ridge);
        }
    }

    void decide(Real* levels) override
    {
        take_greedy_path();
        const Real first_radius = likely_cost();
        for (unsigned lanes = lanes_with_rival_within(zero()); lanes != 0; lanes &= lanes - 1) {
            const int lane = lowest_lane(lanes);
            find_closest(lane, floats(&first_radius)[lane]);
        }
        d_factors.unsort(d_values.data(), levels);
        for (int i = 0; i < d_n; ++i) {
            levels[i] = levels[i] + splat(problem().constellation.edge());
        }
    }

    void weigh(Real* llrs) override
    {
        take_greedy_path();
        const Constellation& grid = problem().constellation;
        const int width = grid.bits_per_axis();
        const Real clip = splat(d_clip);
        for (int k = 0; k < d_n; ++k) {
            const auto code = gray_codes(d_values[k] + splat(grid.edge()));
            for (int bit = 0; bit < width; ++bit) {
                const auto one = hn::TestBit(code, hn::Set(IntTag(), 1 << (width - 1 - bit)));
                d_gaps(k, bit) = select(hn::RebindMask(FloatTag(), one), clip, hn::Neg(clip));
            }
        }
        const Real margin = clip * problem().noise_var;
        const bool has_prior = problem().has_prior;
        for (unsigned lanes = has_prior ? wanted_lanes() : lanes_with_rival_within(margin);
             lanes != 0; lanes &= lanes - 1) {
            const int lane = lowest_lane(lanes);
            if (has_prior) {
                sort_prior(lane);
                find_gaps(lane, d_prior_metrics);
            } else {
                find_gaps(lane, d_metrics);
            }
        }
        for (int bit = 0; bit < width; ++bit) {
            d_factors.unsort(d_gaps.column(bit), d_unsorted.data());
            for (int i = 0; i < d_n; ++i) {
                llrs[i * width + bit] = d_unsorted[i];
            }
        }
    }

    // Leaves the path in d_values, with its cost and that of the cheapest branch off it.
    void take_greedy_path()
    {
        d_factors.project(problem().y.data(), d_t.data());
        copy(d_t.data(), d_n, d_values.data());
        const Real edge = splat(problem().constellation.edge());
        const Real ridge = d_ridge;
        Real cost = zero();
        Real rival = splat(3e38F);
        d_factors.triangle.back_substitute(d_values.data(), [&](int k, Real centre) HWY_ATTR {
            const Real above = add_product(cost, ridge, edge * edge);
            const Real energy = d_factors.triangle.energy[k];
            const auto cost_of = [&](Real x) HWY_ATTR {
                return add_product(sub_product(above, ridge, x * x), energy, norm(centre - x));
            };
            const Real ideal = centre * d_stretch[k];
            const Real first = problem().nearest_level(ideal) - edge;
            rival = hn::Min(rival, cost_of(problem().second_nearest_level(ideal) - edge));
            cost = cost_of(first);
            return first;
        });
        count_nodes(d_n);
        d_greedy_cost = cost;
        d_rival_cost = rival;
    }

    unsigned lanes_with_rival_within(Real margin) const
    {
        return wanted_lanes() & lane_bits(hn::Lt(d_rival_cost, d_greedy_cost + margin));
    }

    // The sent vector seldom costs more than this, so a wrong greedy path need not set the radius.
    Real likely_cost() const
    {
        const float n_rx = 0.5F * static_cast<float>(problem().A.rows());
        const float edge = problem().constellation.edge();
        const Real noise = problem().noise_var * splat(n_rx + 3 * std::sqrt(n_rx));
        const Real offset = d_ridge * splat(static_cast<float>(d_n) * edge * edge);
        return hn::Max(noise + offset - d_factors.residual_energy(), problem().noise_var);
    }

    // A radius that holds nothing is doubled, so a wrong noise_var costs time and no accuracy.
    void find_closest(int lane, float radius)
    {
        const float greedy_cost = floats(&d_greedy_cost)[lane];
        int64_t budget = d_node_limit;
        for (radius = std::max(radius, greedy_cost / 64);; radius *= 2) {
            const bool last = !(radius < greedy_cost);
            ClosestPoint closest{d_n, n_lanes, floats(d_values.data()) + lane,
                                 last ? greedy_cost : radius};
            if (!search(lane, closest, budget)) {
                count_limit_hits(1U << lane);
                return;
            }
            if (closest.found || last) {
                return;
            }
        }
    }

    void sort_prior(int lane)
    {
        const float noise_var = floats(&problem().noise_var)[lane];
        const int width = d_gaps.columns();
        for (int k = 0; k < d_n; ++k) {
            const auto unknown = static_cast<int>(floats(&d_factors.order[k])[lane]);
            for (int bit = 0; bit < width; ++bit) {
                const float llr = floats(&problem().prior[unknown * width + bit])[lane];
                d_prior_metrics.set_prior(k, bit, llr * noise_var);
            }
        }
    }

    template <class Metrics>
    void find_gaps(int lane, Metrics& metrics)
    {
        const float noise_var = floats(&problem().noise_var)[lane];
        float greedy[max_unknowns];
        for (int k = 0; k < d_n; ++k) {
            greedy[k] = floats(&d_values[k])[lane];
        }
        metrics.start(greedy, floats(&d_greedy_cost)[lane], d_clip * noise_var);
        int64_t budget = d_node_limit;
        if (!search(lane, metrics, budget)) {
            count_limit_hits(1U << lane);
        }
        for (int bit = 0; bit < d_gaps.columns(); ++bit) {
            for (int k = 0; k < d_n; ++k) {
                const float gap = metrics.gap(k, bit, usual_clip * noise_var);
                floats(&d_gaps(k, bit))[lane] = std::clamp(gap / noise_var, -d_clip, d_clip);
            }
        }
    }

    template <class Visitor>
    bool search(int lane, Visitor& visitor, int64_t& budget)
    {
        const float ridge = floats(&d_ridge)[lane];
        const float edge = problem().constellation.edge();
        const PamAxis axis{d_order, floats(d_stretch.data()) + lane, n_lanes, ridge,
                           ridge * edge * edge};
        const int64_t before = budget;
        const bool finished =
            search_tree(d_factors.triangle.tree(d_t.data(), lane), axis, visitor, budget);
        count_nodes(before - budget, 1U << lane);
        return finished;
    }

    int d_n;
    GramSchmidt<Real> d_factors;
    NearestFirst d_order;
    BitMetrics<false> d_metrics;
    BitMetrics<true> d_prior_metrics;
    int64_t d_node_limit;
    float d_clip;
    Matrix<Real> d_stretch;
    Matrix<Real> d_t;
    Matrix<Real> d_values;
    Matrix<Real> d_unsorted;
    Matrix<Real> d_gaps; // LLRs by sorted unknown and bit
    Real d_ridge;
    Real d_greedy_cost;
    Real d_rival_cost;
};

// For hard decisions, a wider first pass leaves only a few vectors in a hundred to the search.
class CertifiedSphere final : public Kernel {
public:
    explicit CertifiedSphere(const Setup& setup) : d_tree(setup), d_sphere(setup), d_doubtful(setup)
    {
    }

    Cost run(const Batch& batch) override
    {
        if (batch.out.llrs != nullptr) {
            return d_sphere.run(batch);
        }
        Cost cost = d_tree.run(batch);
        const auto search = [&] {
            return d_doubtful.run(d_sphere, batch, [](size_t, const float*) {});
        };
        for (size_t channel = 0; channel < batch.channels; ++channel) {
            for (size_t k = 0; k < batch.vectors; ++k) {
                if (!CertifiedTree::is_certain(batch.out.labels +
                                               batch.place(channel, k) * batch.n_tx)) {
                    d_doubtful.add(batch, channel, k, 1);
                    cost += d_doubtful.is_full() ? search() : Cost();
                }
            }
        }
        return cost += search();
    }

private:
    CertifiedTree d_tree;
    Sphere d_sphere;
    Selection d_doubtful;
};

} // namespace

KernelPtr new_sphere(const Setup& setup)
{
    if (CertifiedTree::serves(setup) && setup.settings.regularize) {
        return std::make_unique<CertifiedSphere>(setup);
    }
    return std::make_unique<Sphere>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(sphere)

} // namespace gr::mimo
#endif
