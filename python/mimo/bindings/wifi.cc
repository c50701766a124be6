#include "block_classes.h"
#include "messages.h"

#include "blocks/wifi_receiver.h"
#include "blocks/wifi_transmitter.h"
#include "core/check.h"
#include "wifi/transmitter.h"

#include <pybind11/functional.h>

namespace gr::mimo {
namespace {

wifi::Signal wifi_mode(const std::string& format, int mcs, bool ldpc, bool short_gi, int stbc,
                       bool aggregate, bool smoothing)
{
    wifi::Signal mode;
    mode.format = static_cast<wifi::Format>(choose("format", format, {"legacy", "ht"}));
    mode.mcs = mcs;
    mode.code = ldpc ? Code::ldpc : Code::convolutional;
    mode.short_gi = short_gi;
    mode.stbc = stbc;
    mode.aggregate = aggregate;
    mode.smoothing = smoothing;
    return mode;
}

Array<Sample> wifi_frame(const wifi::Signal& mode, const std::vector<std::string>& mpdus, int seed,
                         double amplitude)
{
    wifi::Transmitter transmitter(mode, amplitude);
    wifi::Bytes psdu;
    for (const std::string& given : mpdus) {
        const wifi::Bytes mpdu(given.begin(), given.end());
        transmitter.check_mpdu(mpdu.size());
        if (mode.aggregate) {
            wifi::append_subframe(psdu, mpdu);
        } else {
            psdu = mpdu;
        }
    }
    const Planes& frame = transmitter.build(psdu, seed);
    return Array<Sample>({frame.rows(), frame.width()}, frame.at(0));
}

// The observer gets the stats, the MPDUs, and flat arrays of H, the noise and the frequencies.
void set_wifi_observer(wifi_receiver& block, const py::function& observer)
{
    block.set_observer([call = observer.cast<std::function<void(py::tuple)>>()](
                           const pmt::pmt_t& stats, const wifi::FrameReceiver::Result& result) {
        const py::gil_scoped_acquire acquire;
        py::list mpdus;
        for (const wifi::Bytes& mpdu : result.mpdus) {
            mpdus.append(to_bytes(mpdu));
        }
        call(py::make_tuple(to_dict(stats), mpdus, to_array(result.H), to_array(result.noise_var),
                            to_array(result.frequencies)));
    });
}

} // namespace

void bind_wifi(py::module_& module)
{
    py::class_<wifi::Signal>(module, "WifiMode")
        .def(py::init(&wifi_mode), "format"_a, "mcs"_a, "ldpc"_a, "short_gi"_a, "stbc"_a,
             "aggregate"_a, "smoothing"_a);
    module.def("wifi_frame", wifi_frame, "mode"_a, "mpdus"_a, "seed"_a, "amplitude"_a);
    link_class<wifi_transmitter>(module, "wifi_transmitter", "")
        .def(py::init([](const wifi::Signal& mode, int most_mpdus, bool add_fcs, int padding,
                         double amplitude, int tail, const py::object& radio) {
                 return wifi_transmitter::make(
                     mode, {most_mpdus, add_fcs, padding, amplitude, tail}, clock_of(radio));
             }),
             "mode"_a, "most_mpdus"_a, "add_fcs"_a, "padding"_a, "amplitude"_a, "tail"_a, "radio"_a)
        .def("set_mode", &wifi_transmitter::set_mode, "mode"_a)
        .def("sent", &wifi_transmitter::sent)
        .def("_offer", offer<wifi_transmitter>, "pdu"_a);
    link_class<wifi_receiver>(module, "wifi_receiver", "")
        .def(py::init(
                 [](int n_rx, const DetectorName& detector, int passes, const py::kwargs& options) {
                     return wifi_receiver::make(n_rx, detector, passes, to_options(options));
                 }),
             "n_rx"_a, "detector"_a, "passes"_a)
        .def("set_detector", set_detector<wifi_receiver>, "detector"_a)
        .def("undecoded", &wifi_receiver::undecoded)
        .def("overflows", &wifi_receiver::overflows)
        .def("lost_samples", &wifi_receiver::lost_samples)
        .def("set_observer", set_wifi_observer, "observer"_a);
}

} // namespace gr::mimo
