// Constructors take their numbers through the Python module's checks, so that all take the same
// kinds: pybind11's own casts refuse 2.0 and 1e6 for a count, with no word of which argument.
#pragma once

#include "bindings.h"

namespace gr::mimo {

using Number = const py::object&;

inline py::object argument_check(const char* name)
{
    return py::module_::import("gnuradio.mimo._arguments").attr(name);
}

template <class T = int>
T whole(const char* name, Number value)
{
    return argument_check("whole_number")(name, value, std::numeric_limits<T>::digits)
        .template cast<T>();
}

inline int whole_or(const char* name, Number value, int for_none)
{
    return value.is_none() ? for_none : whole(name, value);
}

inline double real_valued(const char* name, Number value)
{
    return argument_check("real_number")(name, value).cast<double>();
}

inline std::vector<int64_t> whole_list(const char* name, Number values)
{
    return argument_check("whole_numbers")(name, values).cast<std::vector<int64_t>>();
}

inline std::vector<double> real_list(const char* name, Number values)
{
    return argument_check("real_numbers")(name, values).cast<std::vector<double>>();
}

} // namespace gr::mimo
