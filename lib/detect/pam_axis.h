#pragma once

#include "core/constellation.h"
#include "lattice/tree_search.h"

namespace gr::mimo {

// For each half step that a centre can fall in, an axis's values by distance, then NaN.
class NearestFirst {
public:
    explicit NearestFirst(const Constellation& grid) : d_levels(static_cast<float>(grid.levels()))
    {
        for (int cell = 0; cell < 2 * grid.levels(); ++cell) {
            float* row = d_rows[cell];
            const float centre = 0.5F * (static_cast<float>(cell) - d_levels) + 0.25F;
            for (int level = 0; level < grid.levels(); ++level) {
                row[level] = static_cast<float>(level) - grid.edge();
            }
            std::sort(row, row + grid.levels(), [centre](float a, float b) {
                return std::abs(a - centre) < std::abs(b - centre);
            });
            row[grid.levels()] = std::numeric_limits<float>::quiet_NaN();
        }
    }

    const float* around(float centre) const
    {
        const float cell = 2 * centre + d_levels;
        return d_rows[static_cast<int>(std::min(cell > 0 ? cell : 0.0F, 2 * d_levels - 1))];
    }

private:
    static constexpr int most_levels = 16;

    float d_levels;
    float d_rows[2 * most_levels][most_levels + 1] = {};
};

// One axis of the constellation, for search_tree(). Its penalty, ridge (edge^2 - x^2), takes back
// the bias of a regularized factorization and is never negative. So a leaf costs |y - H x|^2 plus
// a constant, and costs grow along every path.
struct PamAxis {
    struct Cursor {
        float next() { return *values++; }

        const float* values;
    };

    Cursor open(int k, float centre) const { return {order.around(centre * stretch[k * stride])}; }
    float penalty(float value) const { return ceiling - ridge * value * value; }

    const NearestFirst& order;
    const float* stretch; // with the penalty, the cost is least at centre * stretch[k]
    int stride;
    float ridge;
    float ceiling; // ridge edge^2
};

} // namespace gr::mimo
