// Dual-lattice-aided detection (Monteiro, "Lattices in MIMO Spatial Multiplexing", 2012, section
// 3.6): project the received point on the planes that short dual vectors define, and slice each.
//
// It reaches its printed gain only when mended in three ways: vectors of equal length are all
// kept, planes lie half a step apart, and the nearest plane is included.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/dual.cc"
#include <hwy/foreach_target.h>

#include "detect/dual_lattice-inl.h"
#include "lattice/shortest_vectors.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class Dual final : public ListKernel {
public:
    explicit Dual(const Setup& setup)
        : ListKernel(setup), d_n(problem().n), d_families(4 * d_n),
          d_lattice(problem(), settings()), d_shortest(d_n, d_families),
          d_coefficients(d_n, d_families), d_forms(d_n, d_families), d_normals(d_n, d_families),
          d_origin(d_n), d_estimate(d_n), d_scratch(d_n)
    {
    }

private:
    static constexpr int planes_each_side = 4;

    void prepare_channel() override
    {
        count_limit_hits(lane_bits(d_lattice.prepare()));
        count_reduction(d_lattice.reduction);
        fill(d_coefficients.data(), d_n * d_families, zero());
        for (unsigned lanes = wanted_lanes(); lanes != 0; lanes &= lanes - 1) {
            find_shortest(lowest_lane(lanes));
        }
        for (int family = 0; family < d_families; ++family) {
            multiply(d_lattice.reduction.unimodular, d_coefficients.column(family),
                     d_forms.column(family));
            Real* vector = d_scratch.data();
            multiply(d_lattice.basis, d_forms.column(family), vector);
            const Real inverse = splat(1) / (squared_length(vector, d_n) + splat(negligible_ridge));
            for (int k = 0; k < d_n; ++k) {
                d_normals(k, family) = dot(d_lattice.basis.column(k), vector, d_n) * inverse;
            }
        }
    }

    void find_shortest(int lane)
    {
        if (!d_shortest.find(d_lattice.reduction.triangle.tree(d_origin.data(), lane),
                             settings().node_limit(d_n))) {
            count_limit_hits(1U << lane);
        }
        count_nodes(d_shortest.nodes(), 1U << lane);
        for (int twin = lane; twin < n_lanes; twin += distinct_channels()) {
            for (int family = 0; family < d_families; ++family) {
                for (int k = 0; k < d_n; ++k) {
                    floats(&d_coefficients(k, family))[twin] = d_shortest.vector(family)[k];
                }
            }
        }
    }

    void add_candidates(CandidateList& list) override
    {
        d_lattice.estimate(d_estimate.data());
        for (int family = 0; family < d_families; ++family) {
            const Real height = dot(d_forms.column(family), d_estimate.data(), d_n);
            const Real nearest = hn::Round(height + height) * splat(0.5F);
            for (int plane = -planes_each_side; plane <= planes_each_side; ++plane) {
                const Real distance = nearest + splat(0.5F * static_cast<float>(plane)) - height;
                for (int k = 0; k < d_n; ++k) {
                    d_scratch[k] =
                        hn::Round(add_product(d_estimate[k], distance, d_normals(k, family)));
                }
                list.add(d_scratch.data());
            }
        }
    }

    int d_n;
    int d_families;
    DualLattice d_lattice;
    ShortestVectors d_shortest;
    Matrix<Real> d_coefficients;
    Matrix<Real> d_forms;
    Matrix<Real> d_normals; // the move that raises a form by 1 with the least change in H x
    Matrix<Real> d_origin;
    Matrix<Real> d_estimate;
    Matrix<Real> d_scratch;
};

} // namespace

KernelPtr new_dual(const Setup& setup)
{
    return std::make_unique<Dual>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

MIMO_EXPORT_KERNEL(dual)

} // namespace gr::mimo
#endif
