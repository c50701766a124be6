#pragma once

#include "detect/detector.h"

#include <gnuradio/mimo/link_config.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::mimo {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// An array of labels of this shape, or of LLRs with one more axis, and where results go in it.
std::pair<py::array, Decisions> new_decisions(std::vector<py::ssize_t> shape,
                                              const Detector& detector, bool soft);

template <class Pointer>
std::vector<Pointer> rows_from(Pointer first, size_t count, size_t step)
{
    std::vector<Pointer> rows(count);
    for (size_t i = 0; i < count; ++i) {
        rows[i] = first + i * step;
    }
    return rows;
}

link_config to_link(const py::object& from);
detector_options to_options(const py::dict& keywords);

void bind_kernels(py::module_& module);
void bind_codes(py::module_& module);
void bind_fec(py::module_& module);
void bind_precoding(py::module_& module);
void bind_simulation(py::module_& module);
void bind_blocks(py::module_& module);
void bind_channel(py::module_& module);
void bind_receiver(py::module_& module);
void bind_wifi(py::module_& module);
void bind_adaptation(py::module_& module);
void bind_streams(py::module_& module);

} // namespace gr::mimo
