#include "block_classes.h"
#include "messages.h"
#include "number_arguments.h"

#include "link/mode.h"

#include <gnuradio/hier_block2.h>
#include <gnuradio/mimo/cdm_spreader.h>
#include <gnuradio/mimo/channel_probe.h>
#include <gnuradio/mimo/channel_reporter.h>
#include <gnuradio/mimo/differential_decoder.h>
#include <gnuradio/mimo/differential_encoder.h>
#include <gnuradio/mimo/error_rate_sink.h>
#include <gnuradio/mimo/flat_detector.h>
#include <gnuradio/mimo/flat_precoder.h>
#include <gnuradio/mimo/ldl_filter.h>
#include <gnuradio/mimo/ofdm_framer.h>
#include <gnuradio/mimo/ofdm_precoder.h>
#include <gnuradio/mimo/packet_encoder.h>
#include <gnuradio/mimo/qam_mapper.h>
#include <gnuradio/mimo/scheme_encoder.h>
#include <gnuradio/mimo/space_time_decoder.h>
#include <gnuradio/mimo/space_time_encoder.h>
#include <gnuradio/mimo/stats_probe.h>

#include <pybind11/functional.h>

namespace gr::mimo {
namespace {

template <class T>
void read(const py::object& from, const char* name, T& field)
{
    field = from.attr(name).cast<T>();
}

template <class T>
void read_or(const py::object& from, const char* name, T& field, const T& for_none)
{
    field = from.attr(name).cast<std::optional<T>>().value_or(for_none);
}

constexpr double never = std::numeric_limits<double>::infinity();

// msg_connect() would make a hierarchical block own itself, so that neither it nor its buffers
// were ever freed. A few hundred of those exhaust the system's shared memory.
//
// A port that leads nowhere keeps a graph from starting once it is wired inside another
// hierarchical block. So an inner block that lacks the port gets an idle one.
void expose_port(const hier_block2_sptr& outer, const basic_block_sptr& inner,
                 const std::string& port, bool inward)
{
    const basic_block_sptr unowned(basic_block_sptr(), outer.get());
    const pmt::pmt_t name = pmt::intern(port);
    if (inward) {
        if (!inner->has_msg_port(name)) {
            inner->message_port_register_in(name);
            inner->set_msg_handler(name, [](const pmt::pmt_t&) {});
        }
        outer->message_port_register_hier_in(name);
        outer->msg_connect(unowned, port, inner, port);
    } else {
        if (!inner->has_msg_port(name)) {
            inner->message_port_register_out(name);
        }
        outer->message_port_register_hier_out(name);
        outer->msg_connect(inner, port, unowned, port);
    }
}

void bind_link(py::module_& module)
{
    module.def("expose_port", expose_port, "outer"_a, "inner"_a, "port"_a, "inward"_a);
    module.attr("schemes") = Mode::schemes();
    module.def("check_link", [](const py::object& config) { to_link(config).check(); });

    configured_class<packet_encoder>(module, "packet_encoder",
                                     "PDUs in on 'pdus'; bursts of coded bits out.")
        .def(
            "set_config",
            [](packet_encoder& block, const py::object& config) {
                block.set_config(to_link(config));
            },
            "config"_a)
        .def("sent", &packet_encoder::sent)
        .def("_offer", offer<packet_encoder>);
    link_class<qam_mapper>(module, "qam_mapper",
                           "Bits in, one in each byte; constellation points out.")
        .def(py::init([](const ModulationName& name) { return qam_mapper::make(name); }),
             "modulation"_a);
    configured_class<cdm_spreader>(module, "cdm_spreader",
                                   "Points in; each antenna's data carriers out.");
    configured_class<scheme_encoder>(module, "scheme_encoder",
                                     "Points in; each antenna's data carriers out, in any scheme.");
    link_class<ofdm_framer>(module, "ofdm_framer",
                            "Bursts of data carriers in; frames of samples out.")
        .def(py::init([](const py::object& config, Number padding, Number amplitude, Number tail,
                         const py::object& radio) {
                 return ofdm_framer::make(to_link(config), whole("padding", padding),
                                          real_valued("amplitude", amplitude), whole("tail", tail),
                                          clock_of(radio));
             }),
             "config"_a, "padding"_a = 0, "amplitude"_a = 0.2, "tail"_a = 0,
             "radio"_a = py::none());
}

void bind_code_blocks(py::module_& module)
{
    link_class<space_time_encoder>(module, "space_time_encoder",
                                   "Points in; one stream of codewords out for each antenna.")
        .def(py::init([](const std::string& code, Number n_tx, const std::string& rotation) {
                 return space_time_encoder::make(code, whole("n_tx", n_tx), rotation);
             }),
             "code"_a, "n_tx"_a, "rotation"_a = "real");
    link_class<space_time_decoder>(
        module, "space_time_decoder",
        "Antenna streams with their channel state in; symbols, bits or LLRs out.")
        .def(py::init([](const std::string& code, Number n_tx, Number n_rx,
                         const ModulationName& modulation, const DetectorName& detector,
                         const std::string& output, const std::string& state, Number noise_var,
                         const std::string& rotation, const py::kwargs& options) {
                 return space_time_decoder::make(
                     code, whole("n_tx", n_tx), whole("n_rx", n_rx), modulation, detector, output,
                     state, real_valued("noise_var", noise_var), rotation, to_options(options));
             }),
             "code"_a, "n_tx"_a, "n_rx"_a, "modulation"_a, "detector"_a = "sphere",
             "output"_a = "bits", "state"_a = "tag", "noise_var"_a = 0.01, "rotation"_a = "real")
        .def("set_detector", set_detector<space_time_decoder>, "detector"_a)
        .def("limit_hits", &space_time_decoder::limit_hits);
    const std::vector<int64_t> from_table;
    link_class<differential_encoder>(
        module, "differential_encoder",
        "Bits in; one stream of differential blocks out for each antenna.")
        .def(py::init([](Number n_tx, Number rate, Number generator) {
                 return differential_encoder::make(whole("n_tx", n_tx), whole("rate", rate),
                                                   whole_list("generator", generator));
             }),
             "n_tx"_a, "rate"_a, "generator"_a = from_table);
    link_class<differential_decoder>(module, "differential_decoder",
                                     "Antenna streams in; bits out, with no channel knowledge.")
        .def(py::init([](Number n_tx, Number n_rx, Number rate, const std::string& method,
                         Number taps, Number generator) {
                 return differential_decoder::make(
                     whole("n_tx", n_tx), whole("n_rx", n_rx), whole("rate", rate), method,
                     real_list("taps", taps), whole_list("generator", generator));
             }),
             "n_tx"_a, "n_rx"_a, "rate"_a, "method"_a = "augmented",
             "taps"_a = std::vector<double>{1}, "generator"_a = from_table)
        .def("limit_hits", &differential_decoder::limit_hits);
}

void bind_feedback_blocks(py::module_& module)
{
    module.def("report_groups", [](const py::object& config) { return to_link(config).groups(); });
    configured_class<ofdm_precoder>(
        module, "ofdm_precoder",
        "Each stream's data carriers and 'feedback' in; each antenna's out.")
        .def("counts", &ofdm_precoder::counts);
    const feedback_config defaults;
    link_class<flat_precoder>(
        module, "flat_precoder",
        "Streams of points and 'feedback' in; one stream out for each antenna.")
        .def(py::init([](Number n_tx, const std::string& precoder, Number streams,
                         bool water_filling, Number lifetime, Number timeout) {
                 return flat_precoder::make(
                     whole("n_tx", n_tx),
                     {precoder, whole_or("streams", streams, 0), water_filling,
                      whole("report_lifetime", lifetime),
                      timeout.is_none() ? never : real_valued("report_timeout", timeout)});
             }),
             "n_tx"_a, "precoder"_a = "gmd", "streams"_a = py::none(), "water_filling"_a = false,
             "report_lifetime"_a = defaults.report_lifetime,
             "report_timeout"_a = defaults.report_timeout)
        .def("counts", &flat_precoder::counts);
    link_class<channel_reporter>(module, "channel_reporter",
                                 "A stream with channel tags in; reports out on 'feedback'.")
        .def(py::init([](Number n_tx, Number n_rx, Number bits, Number every, Number groups) {
                 return channel_reporter::make(whole("n_tx", n_tx), whole("n_rx", n_rx),
                                               whole_or("bits", bits, 0), whole("every", every),
                                               whole("groups", groups));
             }),
             "n_tx"_a, "n_rx"_a, "bits"_a = 8, "every"_a = 1, "groups"_a = 1);
    link_class<ldl_filter>(
        module, "ldl_filter",
        "Antenna streams with channel and precoder tags in; separate streams out.")
        .def(py::init([](Number n_tx, Number n_rx) {
                 return ldl_filter::make(whole("n_tx", n_tx), whole("n_rx", n_rx));
             }),
             "n_tx"_a, "n_rx"_a);
}

void bind_probes(py::module_& module)
{
    block_class<stats_probe>(module, "stats_probe", "Dictionaries in on 'stats'; floats out.")
        .def(py::init(&stats_probe::make), "keys"_a);
    block_class<channel_probe>(
        module, "channel_probe",
        "A stream with channel tags in. For each tag, a vector out on each port, twice: one "
        "path's gain in dB on each carrier. Port rx * n_tx + tx has the path from tx to rx.")
        .def(py::init([](Number n_tx, Number n_rx, Number n_carriers) {
                 return channel_probe::make(whole("n_tx", n_tx), whole("n_rx", n_rx),
                                            whole("n_carriers", n_carriers));
             }),
             "n_tx"_a = 2, "n_rx"_a = 2, "n_carriers"_a = 48);
}

} // namespace

radio_clock clock_of(const py::object& radio)
{
    using Reading = std::optional<std::tuple<int64_t, double, double>>;
    const auto ask = py::module_::import("gnuradio.mimo._radio_clock")
                         .attr("clock_of")(radio)
                         .cast<std::function<Reading(const downstream_rates&)>>();
    if (!ask) {
        return {};
    }
    return [ask](const downstream_rates& downstream) -> std::optional<radio_reading> {
        const py::gil_scoped_acquire acquire;
        try {
            if (const Reading reading = ask(downstream)) {
                const auto [seconds, fraction, rate] = *reading;
                return radio_reading{seconds, fraction, rate};
            }
            return std::nullopt;
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(py::str(error.value()).cast<std::string>());
        }
    };
}

link_config to_link(const py::object& from)
{
    if (!py::hasattr(from, "spreading")) {
        throw py::value_error("config=" + py::repr(from).cast<std::string>() +
                              " is not a mimo.LinkConfig");
    }
    link_config config;
    read(from, "n_tx", config.n_tx);
    read(from, "n_rx", config.n_rx);
    read(from, "scheme", config.scheme);
    read(from, "spreading", config.spreading);
    read(from, "modulation", config.modulation);
    read(from, "fec", config.fec);
    config.detector = from.attr("detector").cast<DetectorName>();
    read(from, "fft_len", config.fft_len);
    read(from, "cp_len", config.cp_len);
    read_or(from, "precoder", config.feedback.precoder, {});
    read_or(from, "streams", config.feedback.streams, 0);
    read(from, "water_filling", config.feedback.water_filling);
    read(from, "report_lifetime", config.feedback.report_lifetime);
    read_or(from, "report_timeout", config.feedback.report_timeout, never);
    read_or(from, "report_bits", config.report_bits, 0);
    read(from, "report_every", config.report_every);
    read_or(from, "report_groups", config.report_groups, 0);
    read(from, "code", config.code);
    read(from, "adapt", config.adapt);
    config.station = py::hasattr(from, "is_station");
    return config;
}

void bind_blocks(py::module_& module)
{
    bind_link(module);
    bind_code_blocks(module);
    bind_feedback_blocks(module);
    bind_probes(module);
    link_class<flat_detector>(
        module, "flat_detector",
        "Antenna streams with their channel state in; symbols, bits or LLRs out.")
        .def(py::init([](Number n_tx, Number n_rx, const ModulationName& modulation,
                         const DetectorName& detector, const std::string& output,
                         const std::string& state, Number noise_var, const py::kwargs& options) {
                 return flat_detector::make(
                     whole("n_tx", n_tx), whole("n_rx", n_rx), modulation, detector, output, state,
                     real_valued("noise_var", noise_var), to_options(options));
             }),
             "n_tx"_a, "n_rx"_a, "modulation"_a, "detector"_a, "output"_a = "bits",
             "state"_a = "tag", "noise_var"_a = 0.01)
        .def("set_detector", set_detector<flat_detector>, "detector"_a)
        .def("limit_hits", &flat_detector::limit_hits);
    block_class<error_rate_sink>(module, "error_rate_sink",
                                 "Counts the errors between two streams of bits.")
        .def(py::init([](Number bits_per_symbol, Number report_every) {
                 return error_rate_sink::make(whole("bits_per_symbol", bits_per_symbol),
                                              whole<int64_t>("report_every", report_every));
             }),
             "bits_per_symbol"_a = 1, "report_every"_a = 1000000)
        .def("bits", &error_rate_sink::bits)
        .def("bit_errors", &error_rate_sink::bit_errors)
        .def("symbols", &error_rate_sink::symbols)
        .def("symbol_errors", &error_rate_sink::symbol_errors)
        .def("ber", &error_rate_sink::ber)
        .def("ser", &error_rate_sink::ser)
        .def("reset", &error_rate_sink::reset);
}

} // namespace gr::mimo
