#pragma once

#include "detect/algorithms.h"

#include <atomic>
#include <mutex>
#include <tuple>

namespace gr::mimo {

// A named algorithm for one constellation and any shape. Threads may share it.
//
// A zero, NaN or infinite channel or sample gives label 0 and LLRs of 0, for that vector alone.
class Detector {
public:
    Detector(const std::string& name, const std::string& modulation,
             const detector_options& options);

    Detector(const Algorithm& algorithm, const std::string& modulation,
             const detector_options& options);

    const Constellation& constellation() const { return d_constellation; }
    // With `none`, run() ignores a batch's prior.
    PriorUse prior_use() const { return d_algorithm.prior_use; }
    // Throws if it would.
    void check_takes_prior() const;

    // Throws for a shape that the algorithm cannot serve, as run() does.
    void check_shape(int n_rx, int n_tx, bool one_axis = false) const;
    // Returns how many searches or reductions a limit cut short; limit_hits() is their total.
    uint64_t run(const Batch& batch);
    uint64_t limit_hits() const { return d_limit_hits; }

private:
    struct Workspace {
        std::tuple<int, int, bool> shape;
        KernelPtr kernel;
    };

    uint64_t run_here(const Batch& batch);
    Setup setup_for(int n_rx, int n_tx, bool one_axis) const;
    Workspace borrow(const Batch& batch);

    const Algorithm& d_algorithm;
    Constellation d_constellation;
    Settings d_settings;
    std::atomic<uint64_t> d_limit_hits = 0;
    std::mutex d_mutex;
    std::vector<Workspace> d_idle;
};

} // namespace gr::mimo
