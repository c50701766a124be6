#include "detect/detector.h"

#include "core/check.h"
#include "detect/function.h"

#include <ctime>
#include <future>

namespace gr::mimo {
namespace {

Settings settings_for(const Algorithm& algorithm, const detector_options& options)
{
    std::vector<std::string> known = algorithm.options;
    known.emplace_back("llr_clip");
    if (!algorithm.is_function) {
        known.emplace_back("threads");
    }
    for (const auto& [name, value] : options) {
        if (std::find(known.begin(), known.end(), name) == known.end()) {
            refuse("detector '", algorithm.name, "' has no option '", name, "': it takes ",
                   join(known));
        }
    }
    return Settings(options);
}

Algorithm algorithm_named(const std::string& name)
{
    return RegisteredFunction::is_name(name) ? RegisteredFunction::find(name)
                                             : find_algorithm(name);
}

uint64_t thread_nanoseconds()
{
    timespec now = {};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * uint64_t{1000000000} + now.tv_nsec;
}

// Fewer are not worth starting a thread for.
constexpr size_t least_vectors_a_thread = 256;

// Some of a batch's channels or, if it has only one, some of its vectors.
Batch part_of(Batch batch, size_t first, size_t count)
{
    if (batch.channels > 1) {
        batch.start = batch.place(first, 0);
        batch.H += first * batch.n_rx * batch.n_tx;
        batch.noise_std += first * batch.noise_stride;
        batch.channels = count;
    } else {
        batch.start = batch.place(0, first);
        batch.vectors = count;
    }
    return batch;
}

} // namespace

Detector::Detector(const std::string& name, const std::string& modulation,
                   const detector_options& options)
    : Detector(algorithm_named(name), modulation, options)
{
}

Detector::Detector(Algorithm algorithm, const std::string& modulation,
                   const detector_options& options)
    : d_algorithm(std::move(algorithm)), d_constellation(modulation),
      d_settings(settings_for(d_algorithm, options))
{
    if (!d_constellation.is_grid() && !d_algorithm.make_for_points) {
        refuse("detector='", d_algorithm.name,
               "' needs a square grid, which this modulation is not: use 'ml', 'mmse' or 'zf'");
    }
}

Setup Detector::setup_for(int n_rx, int n_tx, bool one_axis) const
{
    return {n_rx, n_tx, one_axis ? d_constellation.axis() : d_constellation, d_settings, one_axis};
}

void Detector::check_shape(int n_rx, int n_tx, bool one_axis) const
{
    in_range("n_tx", n_tx, 1, max_streams);
    in_range("n_rx", n_rx, 1, max_observations);
    d_algorithm.check(d_algorithm.name, setup_for(n_rx, n_tx, one_axis));
}

void Detector::check_takes_prior() const
{
    if (prior_use() == PriorUse::none) {
        refuse("detector '", d_algorithm.name,
               "' has no use for a prior: use 'auto', 'lord', 'ep', 'mmse-pic', 'sphere' or 'ml'");
    }
}

Cost Detector::cost() const
{
    const std::lock_guard lock(d_mutex);
    return d_cost;
}

void Detector::run(const Batch& batch)
{
    const size_t n_vectors = batch.channels * batch.vectors;
    const size_t n_threads =
        std::min<size_t>(d_settings.threads, n_vectors / least_vectors_a_thread);
    if (n_threads < 2) {
        run_here(batch);
    } else {
        run_on_threads(batch, n_threads);
    }
    const std::lock_guard lock(d_mutex);
    d_cost.vectors += n_vectors / (batch.one_axis ? d_constellation.axes() : 1);
}

// A lane's result owes nothing to its neighbours', so any way to cut a batch gives the same.
void Detector::run_on_threads(const Batch& batch, size_t n_threads)
{
    check_shape(batch.n_rx, batch.n_tx, batch.one_axis);
    // Searches differ in length, so threads take small pieces as they come free.
    const size_t units = batch.channels > 1 ? batch.channels : batch.vectors;
    const size_t whole_lanes = (units / (16 * n_threads) / 16 + 1) * 16;
    const size_t piece = std::min(whole_lanes, (units + n_threads - 1) / n_threads);
    std::atomic<size_t> next = 0;
    const auto work = [&] {
        for (size_t first = next.fetch_add(piece); first < units; first = next.fetch_add(piece)) {
            run_here(part_of(batch, first, std::min(piece, units - first)));
        }
    };
    std::vector<std::future<void>> helpers(n_threads - 1);
    for (std::future<void>& helper : helpers) {
        helper = std::async(std::launch::async, work);
    }
    work();
    for (std::future<void>& helper : helpers) {
        helper.get();
    }
}

void Detector::run_here(const Batch& batch)
{
    Workspace workspace = borrow(batch);
    const uint64_t start = d_keeps_time ? thread_nanoseconds() : 0;
    Cost cost = batch.vectors > 0 ? workspace.kernel->run(batch) : Cost();
    cost.nanoseconds = d_keeps_time ? thread_nanoseconds() - start : 0;
    const std::lock_guard lock(d_mutex);
    d_cost += cost;
    d_idle.push_back(std::move(workspace));
}

Detector::Workspace Detector::borrow(const Batch& batch)
{
    Workspace workspace;
    if (const std::lock_guard lock(d_mutex); !d_idle.empty()) {
        workspace = std::move(d_idle.back());
        d_idle.pop_back();
    }
    const std::tuple shape(batch.n_rx, batch.n_tx, batch.one_axis);
    if (!workspace.kernel || workspace.shape != shape) {
        check_shape(batch.n_rx, batch.n_tx, batch.one_axis);
        const auto& make =
            d_constellation.is_grid() ? d_algorithm.make : d_algorithm.make_for_points;
        workspace = {shape, make(setup_for(batch.n_rx, batch.n_tx, batch.one_axis))};
    }
    return workspace;
}

} // namespace gr::mimo
