#pragma once

#include "core/constellation.h"
#include "detect/settings.h"
#include "lattice/tree_search.h"

#include <memory>

namespace gr::mimo {

constexpr int max_streams = max_unknowns / 2;
constexpr int max_observations = 1024;

// Where results go: exactly one of the two is set.
struct Decisions {
    Decisions after(size_t n_symbols, const Constellation& grid) const
    {
        return llrs == nullptr ? Decisions{labels + n_symbols, nullptr}
                               : Decisions{nullptr, llrs + n_symbols * grid.bits_per_symbol()};
    }

    uint8_t* labels = nullptr; // [symbol]
    float* llrs = nullptr;     // [symbol][bit]
};

// Problems y = H x + n, with `vectors` received through each of `channels` matrices.
struct Batch {
    // Where a vector lies in y or the antennas' rows, and so in `out` and `prior`.
    size_t place(size_t channel, size_t vector) const
    {
        return start +
               (antennas != nullptr ? vector * row_length + channel : channel * vectors + vector);
    }

    size_t channels = 0;
    size_t vectors = 1;
    int n_rx = 0;
    int n_tx = 0;
    bool one_axis = false;     // H is real, and x takes the values of the constellation's I axis
    const Sample* H = nullptr; // [channel][rx][tx]
    const Sample* y = nullptr; // [channel][vector][rx]
    // The root of noise_var, whose range a float could not hold for every scale of H.
    const float* noise_std = nullptr;
    size_t noise_stride = 0; // 1 for a value per channel, 0 for one in all
    Decisions out;           // [channel][vector][tx]
    // LLRs known beforehand, in the order of out.llrs, which then become extrinsic.
    const float* prior = nullptr;
    // In place of y: each antenna's samples as [vector][channel], as OFDM symbols come. `out` and
    // `prior` are then [vector][channel][tx].
    const Sample* const* antennas = nullptr;
    size_t row_length = 0;
    size_t start = 0; // the place of the first vector
};

struct Setup {
    int n_rx;
    int n_tx;
    Constellation constellation;
    Settings settings;
    bool is_real; // the imaginary parts of H and y say nothing of x
};

// What solving some problems took.
struct Cost {
    Cost& operator+=(const Cost& more)
    {
        limit_hits += more.limit_hits;
        nodes += more.nodes;
        reduction_steps += more.reduction_steps;
        swaps += more.swaps;
        vectors += more.vectors;
        nanoseconds += more.nanoseconds;
        return *this;
    }

    uint64_t limit_hits = 0;      // searches or reductions that a limit cut short
    uint64_t nodes = 0;           // of search trees
    uint64_t reduction_steps = 0; // tests of Lovasz's condition
    uint64_t swaps = 0;           // the tests that failed
    // A kernel leaves these two to the Detector.
    uint64_t vectors = 0;
    uint64_t nanoseconds = 0;
};

// One algorithm with its scratch memory, for one shape of problem.
class Kernel {
public:
    virtual ~Kernel() = default;

    virtual Cost run(const Batch& batch) = 0;
};

using KernelPtr = std::unique_ptr<Kernel>;

// Defines make_NAME, which calls new_NAME as compiled for this CPU.
#define MIMO_EXPORT_KERNEL(name)                                                                   \
    HWY_EXPORT(new_##name);                                                                        \
    KernelPtr make_##name(const Setup& setup)                                                      \
    {                                                                                              \
        return HWY_DYNAMIC_DISPATCH(new_##name)(setup);                                            \
    }

} // namespace gr::mimo
