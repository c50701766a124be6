// Sorts a list in every lane at once, with no branch on the data.
#if defined(MIMO_SIMD_SORTING_NETWORK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_SIMD_SORTING_NETWORK_INL_H
#undef MIMO_SIMD_SORTING_NETWORK_INL_H
#else
#define MIMO_SIMD_SORTING_NETWORK_INL_H
#endif

#include "simd/lanes-inl.h"

#include <utility>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

// For lists whose length is a power of two.
class SortingNetwork {
public:
    // Batcher's odd-even merge sort.
    explicit SortingNetwork(int size) : d_size(size)
    {
        for (int run = 1; run < size; run *= 2) {
            for (int gap = run; gap > 0; gap /= 2) {
                for (int i = 0; i + gap < size; ++i) {
                    const bool starts_pair = (i / gap) % 2 == (gap == run ? 0 : 1);
                    if (starts_pair && i / (2 * run) == (i + gap) / (2 * run)) {
                        d_pairs.emplace_back(i, i + gap);
                    }
                }
            }
        }
    }

    void sort(Real* keys) const
    {
        for (const auto& [low, high] : d_pairs) {
            order(keys[low], keys[high]);
        }
    }

    // Leaves the smaller half of two sorted lists in the first, sorted.
    void keep_smallest(Real* kept, const Real* offered) const
    {
        const int size = d_size;
        for (int i = 0; i < size; ++i) {
            kept[i] = hn::Min(kept[i], offered[size - 1 - i]);
        }
        // The list now rises and then falls, which one bitonic merge puts right.
        for (int gap = size / 2; gap > 0; gap /= 2) {
            for (int pair = 0; pair < size / 2; ++pair) {
                const int low = pair + (pair & -gap);
                order(kept[low], kept[low + gap]);
            }
        }
    }

private:
    static HWY_INLINE void order(Real& low, Real& high)
    {
        const Real a = low;
        const Real b = high;
        low = hn::Min(a, b);
        high = hn::Max(a, b);
    }

    int d_size;
    std::vector<std::pair<int, int>> d_pairs;
};

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
