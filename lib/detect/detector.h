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
    // The name may be a RegisteredFunction's, which the Detector then keeps alive.
    Detector(const std::string& name, const std::string& modulation,
             const detector_options& options);

    Detector(Algorithm algorithm, const std::string& modulation, const detector_options& options);

    const Constellation& constellation() const { return d_constellation; }
    // With `none`, run() ignores a batch's prior.
    PriorUse prior_use() const { return d_algorithm.prior_use; }
    // Throws if it would.
    void check_takes_prior() const;
    // Whether a real channel may come as two problems, with Batch::one_axis.
    bool takes_one_axis() const { return d_constellation.is_grid() && !is_function(); }
    bool is_function() const { return d_algorithm.is_function; }

    // Throws for a shape that the algorithm cannot serve, as run() does.
    void check_shape(int n_rx, int n_tx, bool one_axis = false) const;
    void run(const Batch& batch);

    // Of all runs so far. Its time is CPU time, and is only taken after keep_time(), since reading
    // that clock costs as much as a few vectors do.
    Cost cost() const;
    void keep_time() { d_keeps_time = true; }
    uint64_t limit_hits() const { return cost().limit_hits; }

private:
    struct Workspace {
        std::tuple<int, int, bool> shape;
        KernelPtr kernel;
    };

    void run_on_threads(const Batch& batch, size_t n_threads);
    void run_here(const Batch& batch);
    Setup setup_for(int n_rx, int n_tx, bool one_axis) const;
    Workspace borrow(const Batch& batch);

    Algorithm d_algorithm;
    Constellation d_constellation;
    Settings d_settings;
    bool d_keeps_time = false;
    mutable std::mutex d_mutex;
    Cost d_cost;
    std::vector<Workspace> d_idle;
};

} // namespace gr::mimo
