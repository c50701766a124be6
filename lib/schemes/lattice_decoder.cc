// Differential lattice decoding (Ling, Mow, Li and Kot, 2005, section III).
//
// In turns, the labels' phases u l / L and all whole turns form a lattice of n_tx dimensions. With
// each axis weighted by A = sqrt |c|, its closest point to the phases of c is nearly the best
// label.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "schemes/lattice_decoder.cc"
#include <hwy/foreach_target.h>

#include "lattice/decompose.h"
#include "lattice/lll-inl.h"
#include "schemes/group_decoder.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

constexpr float delta = 0.99F;
// A weight of zero would make the basis singular. This is a share of the largest.
constexpr double least_weight = 0.05;
constexpr int64_t node_limit = 1 << 20;

// A reduced basis of the unweighted lattice, in steps of 1 / L. The paper's basis has a condition
// number near L; from this one, floats suffice and each block's reduction is short.
std::vector<int64_t> reduced_basis(const CyclicGroup& group)
{
    const int n = group.n_tx();
    const uint32_t mask = group.size() - 1;
    // Newton's iteration inverts an odd number modulo a power of two.
    uint32_t inverse = group.generator()[0];
    for (int step = 0; step < 4; ++step) {
        inverse *= 2 - group.generator()[0] * inverse;
    }
    std::vector<int64_t> basis(n * n);
    for (int m = 0; m < n; ++m) {
        basis[m * n + m] = group.size();
        basis[m * n] = group.generator()[m] * inverse & mask;
    }
    // Stacked rows keep each pass within what floats can do.
    std::vector<float> stacked(2 * n * n);
    std::vector<float> U(n * n);
    for (int pass = 0; pass < 12; ++pass) {
        const auto [least, most] = std::minmax_element(basis.begin(), basis.end());
        for (int i = 0; i < n * n; ++i) {
            stacked[i] =
                static_cast<float>(basis[i]) / static_cast<float>(std::max(-*least, *most));
            stacked[n * n + i] = i / n == i % n ? 1e-3F : 0;
        }
        lll({stacked.data(), 1, 2 * n, n, false}, delta, false, U.data());
        std::vector<int64_t> next(n * n);
        for (int i = 0; i < n * n; ++i) {
            for (int k = 0; k < n; ++k) {
                next[i] += basis[i / n * n + k] * std::llround(U[k * n + i % n]);
            }
        }
        basis = next;
    }
    // One more row: each basis vector's label.
    for (int k = 0; k < n; ++k) {
        basis.push_back(static_cast<uint32_t>(basis[k]) * inverse & mask);
    }
    return basis;
}

// One block's correlations, and the search_tree() visitor that scores lattice points by them.
//
// Let C = sum A^2 (1 - cos 2 pi e) / (2 pi^2), for phase errors e in turns, and D^2 = sum A^2 e^2.
// A label at least as good as C has every sin(pi e) below q = pi sqrt(C) / min A, and so lies
// within D = sqrt(C) asin(q) / q. Searching that radius makes the result maximum likelihood.
class Block {
public:
    Block(const CyclicGroup& group, const std::complex<double>* correlations, bool soft)
        : scores(group.bits(), soft), d_group(group), d_correlations(correlations)
    {
        const int n = group.n_tx();
        for (int m = 0; m < n; ++m) {
            d_powers[m] = std::sqrt(std::norm(correlations[m]));
            d_strongest = std::max(d_strongest, d_powers[m]);
            d_total += d_powers[m];
        }
        d_weakest = *std::min_element(d_powers, d_powers + n);
        // Raising a weight adds at most this much to any distance.
        for (int m = 0; m < n; ++m) {
            d_allowance += (squared_weight(m) - d_powers[m] / d_strongest) / 4;
        }
    }

    double squared_weight(int m) const
    {
        return std::max(d_powers[m] / d_strongest, least_weight * least_weight);
    }

    uint32_t label_at(const float* x, int stride) const
    {
        uint32_t label = 0;
        for (int k = 0; k < d_group.n_tx(); ++k) {
            label += static_cast<uint32_t>(static_cast<int64_t>(x[k * stride])) * basis_labels[k];
        }
        return label & (d_group.size() - 1);
    }

    void score(uint32_t label)
    {
        double sum = 0;
        for (int m = 0; m < d_group.n_tx(); ++m) {
            sum += (d_correlations[m] * std::conj(d_group.element(m, label))).real();
        }
        scores.add(label, sum);
        const double loss = std::max(d_total - scores.threshold(), 1e-30 * d_total) / 2;
        const double q = loss < d_weakest ? std::sqrt(loss / d_weakest) : 1;
        const double radius =
            loss / d_strongest * std::pow(std::asin(q) / (q * M_PI), 2) + d_allowance;
        // No label is further than half a turn on every axis. The margin is for rounding.
        d_bound = static_cast<float>(
            std::min(radius, d_total / d_strongest / 4 + d_allowance) * 1.001 + 1e-7);
    }

    float bound(int /*level*/) const { return d_bound; }
    static bool enters(int /*level*/, float /*value*/, float /*cost*/) { return true; }
    void leaf(const float* x, float /*cost*/) { score(label_at(x, 1)); }

    LabelScores scores;
    uint32_t basis_labels[CyclicGroup::max_antennas] = {};

private:
    const CyclicGroup& d_group;
    const std::complex<double>* d_correlations;
    double d_powers[CyclicGroup::max_antennas] = {};
    double d_strongest = 0;
    double d_weakest = 0;
    double d_total = 0;
    double d_allowance = 0;
    float d_bound = 0;
};

class LatticeDecoder final : public GroupDecoder {
public:
    LatticeDecoder(const CyclicGroup& group, Method method)
        : d_group(group), d_method(method), d_n(group.n_tx()), d_unweighted(reduced_basis(group)),
          d_weights(d_n), d_target(d_n), d_basis(d_n, d_n), d_factors(d_n, d_n), d_reduction(d_n),
          d_reduced(d_n, d_n), d_t(d_n), d_point(d_n)
    {
    }

    uint64_t decode(const std::complex<double>* correlations, size_t count, uint32_t* labels,
                    float* llrs) override
    {
        uint64_t cut_short = 0;
        for (size_t first = 0; first < count; first += n_lanes) {
            const int lanes = static_cast<int>(std::min<size_t>(n_lanes, count - first));
            load(correlations + first * d_n, lanes);
            find_nearby_points();
            for (int lane = 0; lane < lanes; ++lane) {
                const std::complex<double>* own = correlations + (first + lane) * d_n;
                if (!is_usable(own, d_n)) {
                    LabelScores(d_group.bits(), llrs != nullptr).write(first + lane, labels, llrs);
                    continue;
                }
                Block block(d_group, own, llrs != nullptr);
                cut_short += search(block, lane) ? 0 : 1;
                block.scores.write(first + lane, labels, llrs);
            }
        }
        return cut_short;
    }

private:
    void load(const std::complex<double>* correlations, int lanes)
    {
        fill(d_weights.data(), d_n, splat(1));
        fill(d_target.data(), d_n, zero());
        for (int lane = 0; lane < lanes; ++lane, correlations += d_n) {
            if (is_usable(correlations, d_n)) {
                const Block block(d_group, correlations, false);
                for (int m = 0; m < d_n; ++m) {
                    floats(&d_weights[m])[lane] = static_cast<float>(block.squared_weight(m));
                    floats(&d_target[m])[lane] =
                        static_cast<float>(std::arg(correlations[m]) / (2 * M_PI));
                }
            }
        }
        for (int m = 0; m < d_n; ++m) {
            const Real weight = hn::Sqrt(d_weights[m]);
            d_target[m] = d_target[m] * weight;
            for (int k = 0; k < d_n; ++k) {
                d_basis(m, k) = weight * splat(static_cast<float>(d_unweighted[m * d_n + k]) /
                                               static_cast<float>(d_group.size()));
            }
        }
    }

    void find_nearby_points()
    {
        d_factors.factor(d_basis, splat(negligible_ridge), true);
        d_reduction.start_from(d_factors);
        d_reduction.sweep_until_reduced(delta);
        d_reduction.size_reduce(all_lanes());
        for (int k = 0; k < d_n; ++k) {
            multiply(d_basis, d_reduction.unimodular.column(k), d_reduced.column(k));
        }
        d_factors.factor(d_reduced, splat(negligible_ridge), false);
        d_factors.project(d_target.data(), d_t.data());
        copy(d_t.data(), d_n, d_point.data());
        const bool cancel = d_method != lll_zf;
        d_factors.triangle.back_substitute(d_point.data(), [cancel](int, Real centre) HWY_ATTR {
            return cancel ? hn::Round(centre) : centre;
        });
        for (int k = 0; k < d_n; ++k) {
            d_point[k] = clamp(hn::Round(d_point[k]), splat(-1e9F), splat(1e9F));
        }
    }

    bool search(Block& block, int lane)
    {
        std::copy_n(&d_unweighted[d_n * d_n], d_n, block.basis_labels);
        uint32_t reduced_labels[CyclicGroup::max_antennas];
        for (int k = 0; k < d_n; ++k) {
            reduced_labels[k] =
                block.label_at(floats(d_reduction.unimodular.column(k)) + lane, n_lanes);
        }
        std::copy_n(reduced_labels, d_n, block.basis_labels);

        const Tree tree = d_factors.triangle.tree(d_t.data(), lane);
        float* point = floats(d_point.data()) + lane;
        int64_t budget = node_limit;
        ClosestPoint closest{d_n, n_lanes, point, std::numeric_limits<float>::infinity()};
        const bool finished = d_method != exact || search_tree(tree, Integers(), closest, budget);
        if (d_method != augmented) {
            block.scores.add(block.label_at(point, n_lanes), 0);
            return finished;
        }
        block.score(block.label_at(point, n_lanes));
        return search_tree(tree, Integers(), block, budget);
    }

    CyclicGroup d_group;
    Method d_method;
    int d_n;
    std::vector<int64_t> d_unweighted;
    Matrix<Real> d_weights;
    Matrix<Real> d_target;
    Matrix<Real> d_basis;
    GramSchmidt<Real> d_factors;
    Reduction<Real> d_reduction;
    Matrix<Real> d_reduced;
    Matrix<Real> d_t;
    Matrix<Real> d_point;
};

} // namespace

std::unique_ptr<GroupDecoder> new_lattice_decoder(const CyclicGroup& group,
                                                  GroupDecoder::Method method)
{
    return std::make_unique<LatticeDecoder>(group, method);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(new_lattice_decoder);

std::unique_ptr<GroupDecoder> make_lattice_decoder(const CyclicGroup& group,
                                                   GroupDecoder::Method method)
{
    return HWY_DYNAMIC_DISPATCH(new_lattice_decoder)(group, method);
}

} // namespace gr::mimo
#endif
