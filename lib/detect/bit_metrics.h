#pragma once

#include "core/constellation.h"
#include "lattice/tree_search.h"

namespace gr::mimo {

// A search_tree() visitor that finds exact max-log LLRs in a single search. It keeps the least cost
// seen for either value of every bit, and enters a node only if a leaf below could lower one.
// Costs more than `clip` above the best count as that much.
//
// With a prior, a bit that goes against it adds to the cost, and gaps and their clip are extrinsic
// (Studer and Boelcskei, "Soft-input soft-output single tree-search sphere decoding", 2010).
template <bool with_prior>
class BitMetrics {
public:
    BitMetrics(const Constellation& grid, int n)
        : d_n(n), d_width(grid.bits_per_axis()), d_edge(grid.edge())
    {
    }

    // Before start(): the prior LLR, in units of cost, of level k's bits from the most significant.
    void set_prior(int k, int bit, float llr)
    {
        float* pair = d_penalty[k] + 2 * (d_width - 1 - bit);
        pair[0] = std::max(llr, 0.0F);
        pair[1] = std::max(-llr, 0.0F);
    }

    // Starts from a known vector, so that there is an answer however early the search ends.
    void start(const float* x, float cost, float clip)
    {
        d_clip = clip;
        d_best = unseen;
        for (int k = d_n - 1; k >= 0; --k) {
            std::fill_n(d_least[k], 2 * d_width, unseen);
            pay(k, x[k]);
        }
        leaf(x, cost);
    }

    float bound(int k) const { return std::max(d_up_to[k + 1], d_on_path[k + 1]) - paid(k + 1); }

    bool enters(int k, float value, float cost)
    {
        d_on_path[k] = std::max(d_on_path[k + 1], worst_for(k, value));
        pay(k, value);
        return cost + paid(k) < std::max(d_up_to[k], d_on_path[k]);
    }

    void leaf(const float* x, float cost)
    {
        cost += paid(0);
        d_best = std::min(d_best, cost);
        for (int k = 0; k < d_n; ++k) {
            const int code = code_of(x[k]);
            float worst = d_up_to[k];
            for (int bit = 0; bit < d_width; ++bit) {
                const int entry = 2 * bit + ((code >> bit) & 1);
                float& same = d_least[k][entry];
                float& other = d_least[k][entry ^ 1];
                same = std::min({same, cost, cap(k, entry)});
                other = std::min(other, cap(k, entry ^ 1));
                // A path has yet to pay for the bits below it.
                worst = std::max({worst, same - penalty(k, entry), other - penalty(k, entry ^ 1)});
            }
            d_up_to[k + 1] = worst;
        }
        for (int k = d_n - 1; k > 0; --k) {
            d_on_path[k] = std::max(d_on_path[k + 1], worst_for(k, x[k]));
        }
    }

    // The cost of a 0 less that of a 1, for level k's bits from the most significant. Without a
    // clip, a search cut short can leave a bit with no rival: that gets `fallback`.
    float gap(int k, int bit, float fallback) const
    {
        const int entry = 2 * (d_width - 1 - bit);
        const float* pair = d_least[k] + entry;
        const float difference = pair[0] - pair[1];
        return std::max(pair[0], pair[1]) < unseen
                   ? difference - (penalty(k, entry) - penalty(k, entry + 1))
                   : std::copysign(fallback, difference);
    }

private:
    static constexpr float unseen = 3e38F;

    int code_of(float value) const { return gray_code(static_cast<int>(value + d_edge)); }

    float penalty(int k, int entry) const { return with_prior ? d_penalty[k][entry] : 0; }
    float paid(int k) const { return with_prior ? d_paid[k] : 0; }

    float cap(int k, int entry) const
    {
        if constexpr (with_prior) {
            return d_best + std::max(d_clip + penalty(k, entry) - penalty(k, entry ^ 1), 0.0F);
        }
        return d_best + d_clip;
    }

    void pay(int k, float value)
    {
        if constexpr (with_prior) {
            const int code = code_of(value);
            d_paid[k] = d_paid[k + 1];
            for (int bit = 0; bit < d_width; ++bit) {
                d_paid[k] += d_penalty[k][2 * bit + ((code >> bit) & 1)];
            }
        }
    }

    float worst_for(int k, float value) const
    {
        const int code = code_of(value);
        float worst = 0;
        for (int bit = 0; bit < d_width; ++bit) {
            worst = std::max(worst, d_least[k][2 * bit + ((code >> bit) & 1)]);
        }
        return worst;
    }

    int d_n;
    int d_width;
    float d_edge;
    float d_clip = 0;
    float d_best = 0;
    float d_least[max_unknowns][8] = {};    // [level][bit][value of the bit]
    float d_up_to[max_unknowns + 1] = {};   // the largest entry of all levels below k
    float d_on_path[max_unknowns + 1] = {}; // the largest that the path agrees with, from k up
    float d_penalty[max_unknowns][8] = {};  // as d_least
    float d_paid[max_unknowns + 1] = {};    // the path's penalties, from k up
};

} // namespace gr::mimo
