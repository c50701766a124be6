#pragma once

#include "link/payload.h"
#include "ofdm/detector_set.h"

namespace gr::mimo {

// A link's detector.
class DetectorChoice : public DetectorSet {
public:
    // Throws if it cannot serve the configured mode.
    DetectorChoice(const link_config& config, const std::string& name,
                   const detector_options& options)
        : DetectorSet(name, options)
    {
        PayloadFormat(config).scheme().check(for_modulation(config.modulation), config.n_rx);
    }
};

} // namespace gr::mimo
