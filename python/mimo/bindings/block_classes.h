#pragma once

#include "named_arguments.h"

#include <gnuradio/block.h>

namespace gr::mimo {

using namespace py::literals;

template <class Block>
auto block_class(py::module_& module, const char* name, const char* doc)
{
    return py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>(module, name, doc);
}

template <class Block>
auto link_class(py::module_& module, const char* name, const char* doc)
{
    return block_class<Block>(module, name, doc).def("dropped", [](const Block& block) {
        return block.dropped();
    });
}

template <class Block>
auto configured_class(py::module_& module, const char* name, const char* doc)
{
    return link_class<Block>(module, name, doc)
        .def(py::init([](const py::object& config) { return Block::make(to_link(config)); }),
             "config"_a);
}

template <class Block>
void set_detector(Block& block, const DetectorName& detector, const py::kwargs& options)
{
    const detector_options converted = to_options(options);
    // The block's thread may hold its lock while it waits for the interpreter.
    const py::gil_scoped_release release;
    block.set_detector(detector, converted);
}

} // namespace gr::mimo
