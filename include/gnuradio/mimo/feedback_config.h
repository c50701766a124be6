#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace gr::mimo {

//! How a transmitter turns channel reports into precoders.
struct feedback_config {
    //! "ldl", "svd" or "gmd". In a link_config, empty leaves the loop open.
    std::string precoder;
    //! 0 is one for each antenna.
    int streams = 0;
    bool water_filling = false;
    //! A report is too old this many frames after the one that it measured...
    int report_lifetime = 256;
    //! ...or this many seconds after it arrived.
    double report_timeout = 2;
};

/*!
 * Reports by their fate: "accepted", "late", "doubled", "reordered", "corrupt", "mismatched" and
 * "lost"; and "expired", the times that the transmitter fell back to open loop.
 */
using feedback_counts = std::map<std::string, uint64_t>;

} // namespace gr::mimo
