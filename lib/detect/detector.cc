#include "detect/detector.h"

#include "check.h"

namespace gr::mimo {
namespace {

Settings settings_for(const Algorithm& algorithm, const detector_options& options)
{
    std::vector<std::string> known = algorithm.options;
    known.emplace_back("llr_clip");
    for (const auto& [name, value] : options) {
        if (std::find(known.begin(), known.end(), name) == known.end()) {
            refuse("detector '", algorithm.name, "' has no option '", name, "': it takes ",
                   join(known));
        }
    }
    return Settings(options);
}

} // namespace

Detector::Detector(const std::string& name, const std::string& modulation,
                   const detector_options& options)
    : d_algorithm(find_algorithm(name)), d_constellation(modulation),
      d_settings(settings_for(d_algorithm, options))
{
}

Setup Detector::setup_for(int n_rx, int n_tx, bool one_axis) const
{
    return {n_rx, n_tx, one_axis ? d_constellation.axis() : d_constellation, d_settings};
}

void Detector::check_shape(int n_rx, int n_tx, bool one_axis) const
{
    in_range("n_tx", n_tx, 1, max_streams);
    in_range("n_rx", n_rx, 1, max_observations);
    d_algorithm.check(d_algorithm.name, setup_for(n_rx, n_tx, one_axis));
}

uint64_t Detector::run(const Batch& batch)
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
