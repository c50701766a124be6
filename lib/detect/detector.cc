#include "detect/detector.h"

#include "core/check.h"

#include <future>

namespace gr::mimo {
namespace {

Settings settings_for(const Algorithm& algorithm, const detector_options& options)
{
    std::vector<std::string> known = algorithm.options;
    known.insert(known.end(), {"llr_clip", "threads"});
    for (const auto& [name, value] : options) {
        if (std::find(known.begin(), known.end(), name) == known.end()) {
            refuse("detector '", algorithm.name, "' has no option '", name, "': it takes ",
                   join(known));
        }
    }
    return Settings(options);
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
    : Detector(find_algorithm(name), modulation, options)
{
}

Detector::Detector(const Algorithm& algorithm, const std::string& modulation,
                   const detector_options& options)
    : d_algorithm(algorithm), d_constellation(modulation),
      d_settings(settings_for(d_algorithm, options))
{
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

// A lane's result owes nothing to its neighbours', so any way to cut a batch gives the same.
uint64_t Detector::run(const Batch& batch)
{
    const size_t n_vectors = batch.channels * batch.vectors;
    const size_t n_threads =
        std::min<size_t>(d_settings.threads, n_vectors / least_vectors_a_thread);
    if (n_threads < 2) {
        return run_here(batch);
    }
    check_shape(batch.n_rx, batch.n_tx, batch.one_axis);
    // Searches differ in length, so threads take small pieces as they come free.
    const size_t units = batch.channels > 1 ? batch.channels : batch.vectors;
    const size_t whole_lanes = (units / (16 * n_threads) / 16 + 1) * 16;
    const size_t piece = std::min(whole_lanes, (units + n_threads - 1) / n_threads);
    std::atomic<size_t> next = 0;
    const auto work = [&] {
        uint64_t hits = 0;
        for (size_t first = next.fetch_add(piece); first < units; first = next.fetch_add(piece)) {
            hits += run_here(part_of(batch, first, std::min(piece, units - first)));
        }
        return hits;
    };
    std::vector<std::future<uint64_t>> helpers(n_threads - 1);
    for (std::future<uint64_t>& helper : helpers) {
        helper = std::async(std::launch::async, work);
    }
    uint64_t hits = work();
    for (std::future<uint64_t>& helper : helpers) {
        hits += helper.get();
    }
    return hits;
}

uint64_t Detector::run_here(const Batch& batch)
{
    Workspace workspace = borrow(batch);
    const uint64_t hits = batch.vectors > 0 ? workspace.kernel->run(batch) : 0;
    d_limit_hits += hits;
    const std::lock_guard lock(d_mutex);
    d_idle.push_back(std::move(workspace));
    return hits;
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
        workspace = {shape, d_algorithm.make(setup_for(batch.n_rx, batch.n_tx, batch.one_axis))};
    }
    return workspace;
}

} // namespace gr::mimo
