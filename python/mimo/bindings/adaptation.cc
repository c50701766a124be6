// What the Python side of link adaptation and of the station needs of the link.
#include "block_classes.h"
#include "messages.h"

#include "blocks/adaptive_encoder.h"
#include "blocks/frame_decoder.h"
#include "blocks/pdu.h"
#include "core/check.h"
#include "precode/feedback.h"
#include "precode/reporter.h"

#include <pybind11/functional.h>

namespace gr::mimo {
namespace {

const uint8_t* data_of(const std::string& bytes)
{
    return reinterpret_cast<const uint8_t*>(bytes.data());
}

Mode mode_of(link_config config, const py::handle& from)
{
    config.scheme = from.attr("scheme").cast<std::string>();
    config.spreading = 1;
    config.modulation = from.attr("modulation").cast<std::string>();
    config.fec = from.attr("fec").cast<std::string>();
    config.feedback.streams = from.attr("streams").cast<int>();
    return Mode(config);
}

// plan(length) gives the sequence number, the mode, and None or a report's number with the
// precoders, as (groups, n_tx, streams).
packet_encoder::sptr adaptive_encoder(const py::object& settings, const py::function& plan)
{
    const link_config config = to_link(settings);
    // A std::function takes the interpreter's lock to copy or destroy what it holds.
    const auto ask = plan.cast<std::function<py::tuple(size_t)>>();
    return make_adaptive_encoder(config, [config, ask](size_t length) {
        const py::gil_scoped_acquire acquire;
        const py::tuple answer = ask(length);
        FramePlan frame{answer[0].cast<int>(), mode_of(config, answer[1]), {}, std::nullopt};
        if (!answer[2].is_none()) {
            const auto [report, P] = answer[2].cast<std::pair<int, Array<Sample>>>();
            frame.report = report;
            for (py::ssize_t group = 0; group < P.shape(0); ++group) {
                frame.precoders.emplace_back(P.data(group), P.data(group) + P.size() / P.shape(0));
            }
        }
        return frame;
    });
}

// A frame's samples besides its payload, and the samples and the bits of each block of that.
std::tuple<size_t, size_t, int> frame_shape(const py::object& settings, const py::object& mode,
                                            bool precoded)
{
    const link_config config = to_link(settings);
    PayloadFormat format(config);
    format.follow(mode_of(config, mode));
    const Layout& layout = format.layout();
    return {layout.frame_len(precoded ? precoded_training_symbols(format.streams()) : 0) +
                layout.cp_len,
            format.scheme().ofdm_symbols_per_block() * layout.symbol_len(),
            format.bits_per_block()};
}

// The handler gets each PDU's bytes, which are empty for any other message.
void handle_pdus(const basic_block_sptr& block, const std::string& port,
                 const std::function<void(py::bytes)>& handler)
{
    block->message_port_register_in(pmt::intern(port));
    block->set_msg_handler(pmt::intern(port), [handler](const pmt::pmt_t& pdu) {
        const PduBytes bytes = pdu_bytes(pdu).value_or(PduBytes{});
        const py::gil_scoped_acquire acquire;
        try {
            handler(to_bytes(bytes.data, bytes.size));
        } catch (py::error_already_set& error) {
            error.discard_as_unraisable("a message handler");
        }
    });
}

// The reporter gets the stats, the packet or None, the flat bare channel and the noise. It gives
// the report, or None.
void set_reporter(frame_decoder& block, const py::function& reporter)
{
    block.set_reporter([ask = reporter.cast<std::function<py::object(py::tuple)>>()](
                           const pmt::pmt_t& stats, const FrameReceiver::Result& result) {
        const py::gil_scoped_acquire acquire;
        py::object packet = py::none();
        if (result.packet) {
            packet = to_bytes(*result.packet);
        }
        const py::object report = ask(
            py::make_tuple(stats, packet, to_array(result.bare_channel), result.bare_noise_var));
        const std::string bytes = report.is_none() ? "" : report.cast<std::string>();
        return std::vector<uint8_t>(bytes.begin(), bytes.end());
    });
}

// The measured frame's number or None, and the factors as (groups, n_tx, n_tx).
py::tuple read_report(const std::string& bytes)
{
    const std::optional<Report> parsed = Report::parse(data_of(bytes), bytes.size());
    if (!parsed) {
        refuse("these bytes are no report");
    }
    const Report& report = *parsed;
    Array<Sample> R({static_cast<int>(report.factors.size()), report.n_tx, report.n_tx});
    Sample* out = R.mutable_data();
    for (const ComplexMatrix& factor : report.factors) {
        out = std::transform(factor.begin(), factor.end(), out,
                             [](std::complex<double> entry) { return Sample(entry); });
    }
    return py::make_tuple(report.frame, R);
}

void bind_reports(py::module_& module)
{
    module.def("read_report", read_report);
    py::class_<Reporter>(module, "Reporter")
        .def(py::init<int, int, int, int, int>(), "n_tx"_a, "n_rx"_a, "bits"_a, "every"_a,
             "groups"_a)
        .def("set_groups", &Reporter::set_groups)
        .def("is_due", &Reporter::is_due)
        .def("report", [](Reporter& reporter, const Array<Sample>& H, double noise_var, int frame) {
            return to_bytes(reporter.report(H.data(), H.size(), noise_var, frame));
        });
    // For its judgement of reports alone, so with the cheapest precoder.
    py::class_<Feedback>(module, "ReportJudge")
        .def(py::init([](const py::object& settings) {
            const link_config config = to_link(settings);
            return Feedback(
                {"ldl", 1, false, config.feedback.report_lifetime, config.feedback.report_timeout},
                config.n_tx, config.n_rx, Layout(config).n_data(), 1);
        }))
        .def("accepts",
             [](Feedback& judge, const std::string& bytes) {
                 return judge.receive(data_of(bytes), bytes.size());
             })
        .def("start_frame", &Feedback::start_frame)
        .def("check_timeout", &Feedback::check_timeout)
        .def("report", &Feedback::report)
        .def("counts", &Feedback::counts);
}

} // namespace

void bind_adaptation(py::module_& module)
{
    module.def("adaptive_encoder", adaptive_encoder);
    module.def("frame_shape", frame_shape);
    module.def("handle_pdus", handle_pdus);
    module.def("set_reporter", set_reporter);
    module.def("pdu_bytes", [](const pmt::pmt_t& pdu) {
        const PduBytes bytes = pdu_bytes(pdu).value_or(PduBytes{});
        return to_bytes(bytes.data, bytes.size);
    });
    module.def("to_pdu", [](const std::string& bytes) {
        return pmt::cons(pmt::make_dict(), pmt::init_u8vector(bytes.size(), data_of(bytes)));
    });
    bind_reports(module);
}

} // namespace gr::mimo
