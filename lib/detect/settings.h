#pragma once

#include <gnuradio/mimo/detector_options.h>

#include <optional>

namespace gr::mimo {

// Every detector option, checked and with its default.
struct Settings {
    Settings() = default;
    explicit Settings(const detector_options& options);

    double node_limit(int real_dimensions) const;

    bool regularize = true;
    bool complex_domain = false;
    float delta = 0.9F;
    float llr_clip = 8;
    std::optional<double> max_nodes;
};

} // namespace gr::mimo
