#pragma once

#include <map>
#include <string>
#include <variant>

namespace gr::mimo {

/*!
 * A detector's options by name, such as {{"delta", 0.75}}. A switch is 0 or 1, and infinity lifts
 * a limit. An option that the detector does not take is refused.
 */
using detector_options = std::map<std::string, std::variant<double, std::string>>;

} // namespace gr::mimo
