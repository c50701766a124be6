#pragma once

#include "link/payload.h"

#include <map>

namespace gr::mimo {

// A link's detector, for whichever modulation a frame turns out to have.
class DetectorChoice {
public:
    // Throws if it cannot serve the configured mode.
    DetectorChoice(const link_config& config, const std::string& name,
                   const detector_options& options)
        : d_name(name), d_options(options)
    {
        // A frame in heavy noise must cost a bounded time, since the next one is already arriving.
        constexpr double live_node_limit = 10000;
        PayloadFormat(config).scheme().check(Detector(name, config.modulation, options),
                                             config.n_rx);
        if (name == "sphere") {
            d_options.try_emplace("max_nodes", live_node_limit);
        }
        for_modulation(config.modulation); // keeps a function alive
    }

    Detector& for_modulation(const std::string& modulation)
    {
        return d_detectors.try_emplace(modulation, d_name, modulation, d_options).first->second;
    }

private:
    std::string d_name;
    detector_options d_options;
    std::map<std::string, Detector> d_detectors;
};

} // namespace gr::mimo
