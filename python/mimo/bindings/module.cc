#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    // Registers the blocks' base classes.
    pybind11::module_::import("gnuradio.gr");
    module.attr("version") = MIMO_VERSION;
    gr::mimo::bind_kernels(module);
    gr::mimo::bind_codes(module);
    gr::mimo::bind_fec(module);
    gr::mimo::bind_precoding(module);
    gr::mimo::bind_blocks(module);
    gr::mimo::bind_channel(module);
    gr::mimo::bind_receiver(module);
    gr::mimo::bind_adaptation(module);
    gr::mimo::bind_simulation(module);
    gr::mimo::bind_wifi(module);
    gr::mimo::bind_streams(module);
}
