#include "block_classes.h"
#include "messages.h"

#include "blocks/frame_decoder.h"

#include <gnuradio/mimo/channel_estimator.h>
#include <gnuradio/mimo/frame_synchronizer.h>
#include <gnuradio/mimo/ofdm_detector.h>
#include <gnuradio/mimo/packet_decoder.h>

#include <pybind11/functional.h>

namespace gr::mimo {
namespace {

// The observer gets the stats, the packet or None, and flat arrays of H, y, the noise and the LLRs.
void set_observer(frame_decoder& block, const py::function& observer)
{
    // A std::function takes the interpreter's lock to copy or destroy what it holds.
    block.set_observer([call = observer.cast<std::function<void(py::tuple)>>()](
                           const pmt::pmt_t& stats, const FrameReceiver::Result& result) {
        const py::gil_scoped_acquire acquire;
        py::object packet = py::none();
        if (result.packet) {
            packet = to_bytes(*result.packet);
        }
        call(py::make_tuple(to_dict(stats), packet, to_array(result.H), to_array(result.y),
                            to_array(result.noise_var), to_array(result.llrs)));
    });
}

} // namespace

void bind_receiver(py::module_& module)
{
    module.def("data_frequencies",
               [](const py::object& config) { return Layout(to_link(config)).data_frequencies(); });
    configured_class<frame_synchronizer>(module, "frame_synchronizer",
                                         "Antenna streams in; a burst out for each frame.")
        .def("overflows", &frame_synchronizer::overflows)
        .def("lost_samples", &frame_synchronizer::lost_samples);
    link_class<frame_decoder>(module, "frame_decoder", "")
        .def(py::init([](const py::object& config, int passes, const py::kwargs& options) {
            return frame_decoder::make(to_link(config), passes, to_options(options));
        }))
        .def("set_detector", set_detector<frame_decoder>)
        .def("limit_hits", &frame_decoder::limit_hits)
        .def("set_observer", set_observer);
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
