#pragma once

#include "core/constellation.h"
#include "lattice/tree_search.h"

namespace gr::mimo {

// A search_tree() visitor that finds exact max-log LLRs in a single search. It keeps the least cost
// seen for either value of every bit, and enters a node only if a leaf below could lower one.
// Costs more than `clip` above the best count as that much.
class BitMetrics {
public:
    BitMetrics(const Constellation& grid, int n)
        : d_n(n), d_width(grid.bits_per_axis()), d_edge(grid.edge())
    {
    }

    // Starts from a known vector, so that there is an answer however early the search ends.
    void start(const float* x, float cost, float clip)
    {
        d_clip = clip;
        d_best = unseen;
        for (int k = 0; k < d_n; ++k) {
            std::fill_n(d_least[k], 2 * d_width, unseen);
        }
        leaf(x, cost);
    }

    float bound(int k) const { return std::max(d_up_to[k + 1], d_on_path[k + 1]); }

    bool enters(int k, float value, float cost)
    {
        d_on_path[k] = std::max(d_on_path[k + 1], worst_for(k, value));
        return cost < std::max(d_up_to[k], d_on_path[k]);
    }

    void leaf(const float* x, float cost)
    {
        d_best = std::min(d_best, cost);
        const float cap = d_best + d_clip;
        for (int k = 0; k < d_n; ++k) {
            const int code = code_of(x[k]);
            float worst = d_up_to[k];
            for (int bit = 0; bit < d_width; ++bit) {
                const int value = (code >> bit) & 1;
                float& same = d_least[k][2 * bit + value];
                float& other = d_least[k][2 * bit + 1 - value];
                same = std::min({same, cost, cap});
                other = std::min(other, cap);
                worst = std::max({worst, same, other});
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
        const float* pair = d_least[k] + 2 * (d_width - 1 - bit);
        const float difference = pair[0] - pair[1];
        return std::max(pair[0], pair[1]) < unseen ? difference
                                                   : std::copysign(fallback, difference);
    }

private:
    static constexpr float unseen = 3e38F;

    int code_of(float value) const { return gray_code(static_cast<int>(value + d_edge)); }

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
};

} // namespace gr::mimo
