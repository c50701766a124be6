#include "block_classes.h"

#include <gnuradio/mimo/channel_estimator.h>
#include <gnuradio/mimo/frame_synchronizer.h>
#include <gnuradio/mimo/ofdm_detector.h>
#include <gnuradio/mimo/packet_decoder.h>

namespace gr::mimo {

void bind_receiver(py::module_& module)
{
    configured_class<frame_synchronizer>(module, "frame_synchronizer",
                                         "Antenna streams in; a burst out for each frame.")
        .def("overflows", &frame_synchronizer::overflows)
        .def("lost_samples", &frame_synchronizer::lost_samples);
    configured_class<channel_estimator>(module, "channel_estimator",
                                        "Frames in; data carriers out, with channel tags.");
    link_class<ofdm_detector>(module, "ofdm_detector",
                              "Data carriers with channel tags in; symbols, bits or LLRs out.")
        .def(py::init([](const py::object& config, const std::string& output,
                         const py::kwargs& options) {
                 return ofdm_detector::make(to_link(config), output, to_options(options));
             }),
             "config"_a, "output"_a = "llrs")
        .def("set_detector", set_detector<ofdm_detector>, "detector"_a)
        .def("limit_hits", &ofdm_detector::limit_hits);
    configured_class<packet_decoder>(module, "packet_decoder",
                                     "Bursts of LLRs in; 'pdus' and 'stats' out.");
}

} // namespace gr::mimo
