// The convolutional code's higher rates, which are those of IEEE 802.11.
#pragma once

#include "fec/coding.h"

#include <algorithm>
#include <string_view>

namespace gr::mimo {

// Which of the rate-1/2 code's bits are sent.
inline std::string_view puncturing(Rate rate)
{
    constexpr std::string_view patterns[] = {"1", "1", "1110", "111001", "1110011001"};
    return patterns[static_cast<size_t>(rate)];
}

// How many of the first `total` are sent.
inline size_t count_sent(Rate rate, size_t total)
{
    const std::string_view pattern = puncturing(rate);
    const auto of_first = [&](size_t count) {
        return static_cast<size_t>(std::count(pattern.begin(), pattern.begin() + count, '1'));
    };
    return total / pattern.size() * of_first(pattern.size()) + of_first(total % pattern.size());
}

// Calls visit(index among the sent bits, index among all `total`).
template <class Visit>
void for_each_sent(Rate rate, size_t total, Visit visit)
{
    const std::string_view pattern = puncturing(rate);
    const size_t kept = count_sent(rate, pattern.size());
    for (size_t phase = 0, first = 0; phase < pattern.size(); ++phase) {
        if (pattern[phase] == '1') {
            for (size_t i = phase, sent = first++; i < total; i += pattern.size(), sent += kept) {
                visit(sent, i);
            }
        }
    }
}

} // namespace gr::mimo
