#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>

namespace gr::mimo {

//! A radio's time now, and the rate at which it plays the samples of the block that asks.
struct radio_reading {
    int64_t seconds;
    double fraction;
    double sample_rate;
};

//! The blocks that a stream reaches, by unique_id(), with the items that each gets for one sample.
using downstream_rates = std::map<long, double>;

/*!
 * Reads the radio that a block feeds, or gives nothing if there is none. It is called from the
 * block's thread, up to ten times a second. While it throws, frames are dropped for that reason.
 */
using radio_clock = std::function<std::optional<radio_reading>(const downstream_rates&)>;

} // namespace gr::mimo
