// Arguments that C++ takes by name, and that Python may give as a function or as points.
#pragma once

#include "bindings.h"

namespace gr::mimo {

// Goes wherever a std::string does. A function's name holds until the call returns, and from then
// on while a Detector that was made from it lives.
struct DetectorName : std::string {
    static constexpr auto hint = py::detail::const_name("Union[str, DetectorFunction]");
    static py::object from(py::handle detector)
    {
        return py::module_::import("gnuradio.mimo._detector_function")
            .attr("detector_name")(detector);
    }
};

struct ModulationName : std::string {
    static constexpr auto hint = py::detail::const_name("Union[str, Constellation]");
    static py::object from(py::handle modulation)
    {
        return py::module_::import("gnuradio.mimo._constellation")
            .attr("constellation")(modulation)
            .attr("name");
    }
};

template <class Name>
class NameCaster {
public:
    static constexpr auto name = Name::hint;
    template <class>
    using cast_op_type = const Name&;

    operator const Name&() const { return d_value; }

    bool load(py::handle source, bool /*convert*/)
    {
        const py::object text = Name::from(source);
        py::detail::loader_life_support::add_patient(text);
        d_value.assign(text.cast<std::string>());
        return true;
    }

private:
    Name d_value;
};

void bind_functions(py::module_& module);

} // namespace gr::mimo

namespace pybind11::detail {

template <>
class type_caster<gr::mimo::DetectorName> : public gr::mimo::NameCaster<gr::mimo::DetectorName> {};
template <>
class type_caster<gr::mimo::ModulationName>
    : public gr::mimo::NameCaster<gr::mimo::ModulationName> {};

} // namespace pybind11::detail
