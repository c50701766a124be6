// Precoders on arrays. The Python module checks shapes and types before it calls these.
#include "bindings.h"

#include "core/check.h"
#include "precode/precoder.h"
#include "precode/report.h"

namespace gr::mimo {
namespace {

// H is (groups, n_rx, n_tx).
py::bytes make_report(const Array<Sample>& H, double noise_var, int bits, int sequence)
{
    const auto size = [&](int axis) { return static_cast<int>(H.shape(axis)); };
    Report::check(size(2), size(1), bits, size(0));
    Report report = Report::measure(H.data(), size(0), size(1), size(2), noise_var, size(0));
    report.sequence = sequence;
    const std::vector<uint8_t> bytes = report.pack(bits);
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

Array<Sample> precoder_matrices(const std::string& bytes, const std::string& name, int streams,
                                bool water_filling)
{
    const std::optional<Report> report =
        Report::parse(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size());
    if (!report) {
        refuse("report is damaged, cut short, or not of format version ", Report::format_version);
    }
    const Precoder precoder(name, report->n_tx, streams, water_filling);
    Array<Sample> P(
        {static_cast<int>(report->factors.size()), precoder.n_tx(), precoder.streams()});
    Sample* out = P.mutable_data();
    for (const ComplexMatrix& factor : report->factors) {
        const std::vector<Sample> matrix = precoder.matrix(factor);
        out = std::copy(matrix.begin(), matrix.end(), out);
    }
    return P;
}

Array<Sample> receive_filter(const Array<Sample>& H, const Array<Sample>& P)
{
    const std::vector<Sample> F = ldl_receive_filter(H.data(), static_cast<int>(H.shape(0)),
                                                     static_cast<int>(H.shape(1)), P.data());
    return Array<Sample>({H.shape(1), H.shape(0)}, F.data());
}

} // namespace

void bind_precoding(py::module_& module)
{
    module.attr("precoders") = Precoder::names();
    module.def("make_report", make_report);
    module.def("precoder_matrices", precoder_matrices);
    module.def("ldl_receive_filter", receive_filter);
}

} // namespace gr::mimo
