// Depth-first search for the closest point of a finite grid, in Schnorr and Euchner's order.
#pragma once

#include "detect/kernel.h"

#include <algorithm>
#include <limits>

namespace gr::mimo {

constexpr int max_unknowns = 2 * max_streams;

// One problem, read in place from arrays that hold `stride` interleaved ones. At level k, with
// centre c = t[k] - sum over j > k of mu(k, j) x[j], the value x costs
//
//     energy[k] (c - x)^2 + ridge (edge^2 - x^2).
//
// The second term takes back the bias of a regularized factorization and is never negative, so
// the sum over all levels is |y - H x|^2 plus a constant, and grows along every path.
struct Tree {
    int n;
    int stride;
    const float* mu; // column-major
    const float* energy;
    const float* stretch; // the cost is least at x = c * stretch[k]
    const float* t;
    float ridge;
};

class TreeSearch {
public:
    explicit TreeSearch(const Constellation& grid) : d_levels(grid.levels()), d_edge(grid.edge())
    {
        for (int cell = 0; cell < 2 * d_levels; ++cell) {
            float* row = d_nearest_first[cell];
            const float centre = 0.5F * static_cast<float>(cell - d_levels) + 0.25F;
            for (int level = 0; level < d_levels; ++level) {
                row[level] = static_cast<float>(level) - d_edge;
            }
            std::sort(row, row + d_levels, [centre](float a, float b) {
                return std::abs(a - centre) < std::abs(b - centre);
            });
            row[d_levels] = std::numeric_limits<float>::quiet_NaN();
        }
    }

    // Walks the tree, and takes each node from `budget`. False means that the budget ran out.
    //   visitor.bound(k)               no node at level k that costs this much matters
    //   visitor.enters(k, x, cost)     whether to go on from a node within the bound
    //   visitor.leaf(x, cost)          takes a whole vector
    template <class Visitor>
    bool run(const Tree& tree, Visitor& visitor, int64_t& budget) const
    {
        const int n = tree.n;
        const int stride = tree.stride;
        const float ceiling = tree.ridge * d_edge * d_edge;
        const auto cells = static_cast<float>(d_levels);
        float x[max_unknowns];
        float centre[max_unknowns];
        float above[max_unknowns];
        const float* next[max_unknowns];
        const auto open = [&](int k, float cost) {
            float c = tree.t[k * stride];
            for (int j = n - 1; j > k; --j) {
                c -= tree.mu[(j * n + k) * stride] * x[j];
            }
            centre[k] = c;
            above[k] = cost + ceiling;
            const float cell = 2 * tree.stretch[k * stride] * c + cells;
            next[k] =
                d_nearest_first[static_cast<int>(std::min(cell > 0 ? cell : 0.0F, 2 * cells - 1))];
        };

        int64_t left = budget;
        int k = n - 1;
        open(k, 0);
        while (k < n && left > 0) {
            const float value = *next[k]++;
            const float error = centre[k] - value;
            const float cost =
                above[k] - tree.ridge * value * value + tree.energy[k * stride] * error * error;
            // The NaN that ends each row fails this test too.
            if (!(cost < visitor.bound(k))) {
                ++k;
                continue;
            }
            --left;
            x[k] = value;
            if (!visitor.enters(k, value, cost)) {
                continue;
            }
            if (k == 0) {
                visitor.leaf(x, cost);
            } else {
                open(--k, cost);
            }
        }
        budget = left;
        return k == n;
    }

private:
    static constexpr int most_levels = 16;

    int d_levels;
    float d_edge;
    // For each half step that a centre can fall in, the axis's values by distance, then NaN.
    float d_nearest_first[2 * most_levels][most_levels + 1] = {};
};

// Keeps the closest vector within a radius.
struct ClosestPoint {
    float bound(int /*level*/) const { return radius; }
    static bool enters(int /*level*/, float /*value*/, float /*cost*/) { return true; }
    void leaf(const float* x, float cost)
    {
        radius = cost;
        found = true;
        for (int k = 0; k < n; ++k) {
            values[k * stride] = x[k];
        }
    }

    int n;
    int stride;
    float* values;
    float radius;
    bool found = false;
};

} // namespace gr::mimo
