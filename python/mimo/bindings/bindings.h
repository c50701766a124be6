#pragma once

#include <gnuradio/mimo/detector_options.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::mimo {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

detector_options to_options(const py::dict& keywords);

void bind_kernels(py::module_& module);
void bind_blocks(py::module_& module);

} // namespace gr::mimo
