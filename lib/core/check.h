// Parameter checks. Each throws std::invalid_argument, which Python sees as ValueError, naming
// the parameter, its value and what would work.
#pragma once

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::mimo {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    message.precision(10);
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

inline std::string join(const std::vector<std::string>& names)
{
    std::string text;
    for (const std::string& name : names) {
        text += (text.empty() ? "" : ", ") + name;
    }
    return text;
}

// The position of `value` among `choices`.
inline int choose(const std::string& parameter, const std::string& value,
                  const std::vector<std::string>& choices)
{
    const auto found = std::find(choices.begin(), choices.end(), value);
    if (found == choices.end()) {
        refuse(parameter, "='", value, "' is not one of: ", join(choices));
    }
    return static_cast<int>(found - choices.begin());
}

template <class T>
T in_range(const std::string& parameter, T value, T low, T high)
{
    if (!(value >= low && value <= high)) {
        refuse(parameter, "=", value, " is out of range: use ", low, " to ", high);
    }
    return value;
}

inline int power_of_two_in_range(const std::string& parameter, int value, int low, int high)
{
    if (value < low || value > high || (value & (value - 1)) != 0) {
        refuse(parameter, "=", value, " does not work: use a power of two from ", low, " to ",
               high);
    }
    return value;
}

} // namespace gr::mimo
