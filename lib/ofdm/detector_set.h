#pragma once

#include "detect/detector.h"

#include <map>

namespace gr::mimo {

// A receiver's detector, for whichever modulation a frame turns out to have.
class DetectorSet {
public:
    DetectorSet(const std::string& name, detector_options options)
        : d_name(name), d_options(std::move(options))
    {
        // A frame in heavy noise must cost a bounded time, since the next one is already arriving.
        constexpr double live_node_limit = 10000;
        if (name == "sphere") {
            d_options.try_emplace("max_nodes", live_node_limit);
        }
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
