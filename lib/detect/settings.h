#pragma once

#include <gnuradio/mimo/detector_options.h>

#include <optional>

namespace gr::mimo {

// Every detector option, checked and with its default.
struct Settings {
    Settings() = default;
    explicit Settings(const detector_options& options);

    int64_t node_limit(int real_dimensions) const;

    bool regularize = true;
    bool complex_domain = false;
    float delta = 0.99F;
    bool effective = true;
    enum class Variant { v1, v2, list } variant = Variant::list;
    int threads = 1;
    int k = 16;
    int bits = 6;
    int cosets = 100;
    std::optional<float> llr_clip;
    std::optional<double> max_nodes;
};

} // namespace gr::mimo
