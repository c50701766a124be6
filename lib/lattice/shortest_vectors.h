#pragma once

#include "lattice/tree_search.h"

#include <vector>

namespace gr::mimo {

// Finds a lattice's shortest vectors other than zero, one of each pair v and -v.
class ShortestVectors {
public:
    ShortestVectors(int n, int count) : d_n(n), d_costs(count), d_vectors(count * n) {}

    // The tree's t must be zero. False means that the budget ran out.
    bool find(const Tree& tree, int64_t budget)
    {
        // Multiples of the first basis vector stand in until shorter ones turn up.
        std::fill(d_vectors.begin(), d_vectors.end(), 0.0F);
        for (size_t i = 0; i < d_costs.size(); ++i) {
            const auto multiple = static_cast<float>(i + 1);
            d_vectors[i * d_n] = multiple;
            d_costs[i] = multiple * multiple * tree.energy[0];
        }
        d_longest = d_costs.size() - 1;
        d_zero_above[d_n] = true;
        int64_t left = budget;
        const bool finished = search_tree(tree, Integers(), *this, left);
        d_nodes = budget - left;
        return finished;
    }

    // That the last search visited.
    int64_t nodes() const { return d_nodes; }

    const float* vector(int i) const { return &d_vectors[i * d_n]; }

    float bound(int /*level*/) const { return d_costs[d_longest]; }

    bool enters(int k, float value, float /*cost*/)
    {
        d_zero_above[k] = d_zero_above[k + 1] && value == 0;
        return !d_zero_above[k + 1] || (k > 0 && value >= 0);
    }

    void leaf(const float* x, float cost)
    {
        std::copy_n(x, d_n, &d_vectors[d_longest * d_n]);
        d_costs[d_longest] = cost;
        d_longest = std::max_element(d_costs.begin(), d_costs.end()) - d_costs.begin();
    }

private:
    int d_n;
    std::vector<float> d_costs;
    std::vector<float> d_vectors;
    size_t d_longest = 0;
    int64_t d_nodes = 0;
    bool d_zero_above[max_unknowns + 1] = {}; // whether the path is all zero from level k up
};

} // namespace gr::mimo
