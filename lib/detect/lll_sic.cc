// LLL reduction, then successive interference cancellation.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detect/lll_sic.cc"
#include <hwy/foreach_target.h>

#include "detect/reduced_lattice-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

class LllSic final : public LaneKernel {
public:
    explicit LllSic(const Setup& setup)
        : LaneKernel(setup), d_lattice(problem(), settings()), d_list(problem()), d_t(problem().n)
    {
    }

private:
    void prepare(bool soft) override
    {
        build_real_model();
        count_limit_hits(lane_bits(d_lattice.prepare(soft)));
        d_list.prepare(soft);
    }

    void decide(Real* levels) override
    {
        d_lattice.project(d_t.data());
        const Real* point = d_lattice.nearest_plane(d_t.data());
        for (int i = 0; i < problem().n; ++i) {
            levels[i] = problem().clip_level(point[i]);
        }
    }

    void weigh(Real* llrs) override
    {
        d_lattice.project(d_t.data());
        d_list.clear();
        d_lattice.add_detours(d_t.data(), d_list);
        d_lattice.add_neighbours(d_list);
        d_list.weigh(llrs);
    }

    ReducedLattice d_lattice;
    CandidateList d_list;
    Matrix<Real> d_t;
};

} // namespace

KernelPtr new_lll_sic(const Setup& setup)
{
    return std::make_unique<LllSic>(setup);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(new_lll_sic);

KernelPtr make_lll_sic(const Setup& setup)
{
    return HWY_DYNAMIC_DISPATCH(new_lll_sic)(setup);
}

} // namespace gr::mimo
#endif
