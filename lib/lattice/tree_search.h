// Depth-first search for close lattice points, in Schnorr and Euchner's order.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace gr::mimo {

constexpr int max_unknowns = 64;

// One problem, read in place from arrays that hold `stride` interleaved ones. At level k, with
// centre c = t[k] - sum over j > k of mu(k, j) x[j], the value x adds energy[k] (c - x)^2 to the
// cost, and the axis's penalty.
struct Tree {
    int n;
    int stride;
    const float* mu; // column-major
    const float* energy;
    const float* t;
};

// An axis that holds every integer.
struct Integers {
    struct Cursor {
        float next()
        {
            const float current = value;
            value += step;
            step = -step - std::copysign(1.0F, step);
            return current;
        }

        float value;
        float step;
    };

    static Cursor open(int /*level*/, float centre)
    {
        // Adding and taking away 1.5 * 2^23 rounds without a call.
        const float nearest = (centre + 12582912.0F) - 12582912.0F;
        return {nearest, std::copysign(1.0F, centre - nearest)};
    }
    static float penalty(float /*value*/) { return 0; }
};

// Walks the tree, and takes each node from `budget`. False means that the budget ran out.
//   axis.open(k, centre).next()    level k's values by rising cost; NaN when there are no more
//   visitor.bound(k)               no node at level k that costs this much matters
//   visitor.enters(k, x, cost)     whether to go on from a node within the bound
//   visitor.leaf(x, cost)          takes a whole vector
template <class Axis, class Visitor>
bool search_tree(const Tree& tree, const Axis& axis, Visitor& visitor, int64_t& budget)
{
    const int n = tree.n;
    const int stride = tree.stride;
    float x[max_unknowns];
    float centre[max_unknowns];
    float above[max_unknowns];
    typename Axis::Cursor cursors[max_unknowns];
    const auto open = [&](int k, float cost) {
        float c = tree.t[k * stride];
        for (int j = n - 1; j > k; --j) {
            c -= tree.mu[(j * n + k) * stride] * x[j];
        }
        centre[k] = c;
        above[k] = cost;
        cursors[k] = axis.open(k, c);
    };

    int64_t left = budget;
    int k = n - 1;
    open(k, 0);
    while (k < n && left > 0) {
        const float value = cursors[k].next();
        const float error = centre[k] - value;
        const float cost = above[k] + axis.penalty(value) + tree.energy[k * stride] * error * error;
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
