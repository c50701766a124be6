// Space-time codes on arrays. The Python module checks shapes and types before it calls these.
#include "bindings.h"

#include "schemes/differential_receiver.h"
#include "schemes/space_time.h"

namespace gr::mimo {
namespace {

Array<Sample> encode_linear(const LinearCode& code, const Array<Sample>& points)
{
    const size_t count = points.shape(0);
    const size_t slots = code.n_slots;
    Array<Sample> X({count, static_cast<size_t>(code.n_tx), slots});
    const std::vector<Sample*> antennas = rows_from(X.mutable_data(), code.n_tx, slots);
    {
        const py::gil_scoped_release release;
        SpaceTimeCoder(code).encode(points.data(), {count, 1, code.n_tx * slots, 0, 1}, 1,
                                    antennas);
    }
    return X;
}

py::array decode_linear(const LinearCode& code, const Array<Sample>& Y, const Array<Sample>& H,
                        const Array<float>& noise_std, Detector& detector, bool soft,
                        const std::optional<Array<float>>& prior)
{
    if (prior) {
        detector.check_takes_prior();
    }
    const auto [result, decisions] = new_decisions({Y.shape(0), code.n_symbols}, detector, soft);
    const size_t count = Y.shape(0);
    const size_t slots = code.n_slots;
    Batch channels;
    channels.n_rx = static_cast<int>(Y.shape(1));
    channels.noise_stride = noise_std.size() == 1 ? 0 : 1;
    SpaceTimeCoder coder(code);
    coder.check(detector, channels.n_rx);
    {
        const py::gil_scoped_release release;
        // In pieces, because a codeword's effective channel can be a thousand values. A function
        // needs the whole batch to be quick.
        const size_t piece = detector.is_function() ? count : 256;
        for (size_t first = 0; first < count; first += piece) {
            const size_t step = channels.n_rx * slots;
            channels.H = H.data() + first * channels.n_rx * code.n_tx;
            channels.noise_std = noise_std.data() + first * channels.noise_stride;
            channels.prior = prior ? prior->data(first) : nullptr;
            coder.decode(rows_from(Y.data() + first * step, channels.n_rx, slots),
                         {std::min(piece, count - first), 1, step, 0, 1}, channels, 1, detector,
                         decisions.after(first * code.n_symbols, detector.constellation()));
        }
    }
    return result;
}

Array<Sample> encode_differential(const CyclicGroup& group, const Array<uint32_t>& labels)
{
    Array<Sample> x({py::ssize_t{group.n_tx()}, labels.size() * group.n_tx()});
    const std::vector<Sample*> antennas = rows_from(x.mutable_data(), group.n_tx(), x.shape(1));
    uint32_t state = 0;
    {
        const py::gil_scoped_release release;
        group.encode(labels.data(), labels.size(), state, antennas);
    }
    return x;
}

py::tuple decode_differential(const CyclicGroup& group, const Array<Sample>& y,
                              const std::string& method, const std::vector<double>& taps)
{
    DifferentialReceiver receiver(group, static_cast<int>(y.shape(0)), method, taps);
    const size_t n_blocks = y.shape(1) / group.n_tx();
    Array<uint32_t> labels(static_cast<py::ssize_t>(receiver.labels_for(n_blocks)));
    uint64_t hits = 0;
    {
        const py::gil_scoped_release release;
        hits = receiver.decode(rows_from(y.data(), y.shape(0), y.shape(1)), n_blocks,
                               labels.mutable_data());
    }
    return py::make_tuple(labels, hits);
}

} // namespace

void bind_codes(py::module_& module)
{
    module.attr("space_time_codes") = LinearCode::names();
    module.attr("differential_methods") = GroupDecoder::method_names();
    py::class_<LinearCode>(module, "LinearCode")
        .def(py::init(&LinearCode::named))
        .def_readonly("n_tx", &LinearCode::n_tx)
        .def_readonly("n_slots", &LinearCode::n_slots)
        .def_readonly("n_symbols", &LinearCode::n_symbols)
        .def("encode", encode_linear)
        .def("decode", decode_linear);
    py::class_<CyclicGroup>(module, "CyclicGroup")
        .def(py::init<int, int, const std::vector<int64_t>&>())
        .def_property_readonly("generator", &CyclicGroup::generator)
        .def("encode", encode_differential)
        .def("decode", decode_differential);
}

} // namespace gr::mimo
