#pragma once

#include <string>
#include <vector>

namespace gr::mimo {

// The order of both is part of the frame format.
enum class Code { convolutional, ldpc };
enum class Rate { none, half, two_thirds, three_quarters, five_sixths };

inline const std::vector<std::string>& code_names()
{
    static const std::vector<std::string> all = {"convolutional", "ldpc"};
    return all;
}

inline const std::vector<std::string>& rate_names()
{
    static const std::vector<std::string> all = {"none", "1/2", "2/3", "3/4", "5/6"};
    return all;
}

inline const std::string& name_of(Code code)
{
    return code_names()[static_cast<size_t>(code)];
}

inline const std::string& name_of(Rate rate)
{
    return rate_names()[static_cast<size_t>(rate)];
}

} // namespace gr::mimo
