// Kernels on arrays. The Python module checks shapes and types before it calls these.
#include "bindings.h"
#include "named_arguments.h"

#include "core/check.h"
#include "detect/detector.h"
#include "lattice/decompose.h"
#include "lattice/hermite.h"
#include "simd/targets.h"

namespace gr::mimo {
namespace {

// y is (channels, vectors, n_rx).
py::array detect(Detector& detector, const Array<Sample>& y, const Array<Sample>& H,
                 const Array<float>& noise_std, bool soft, const std::optional<Array<float>>& prior)
{
    Batch batch;
    batch.channels = y.shape(0);
    batch.vectors = y.shape(1);
    batch.n_rx = static_cast<int>(H.shape(1));
    batch.n_tx = static_cast<int>(H.shape(2));
    batch.H = H.data();
    batch.y = y.data();
    batch.noise_std = noise_std.data();
    batch.noise_stride = noise_std.size() == 1 ? 0 : 1;
    if (prior) {
        detector.check_takes_prior();
        batch.prior = prior->data();
    }
    py::array result;
    std::tie(result, batch.out) =
        new_decisions({y.shape(0), y.shape(1), H.shape(2)}, detector, soft);
    {
        const py::gil_scoped_release release;
        detector.run(batch);
    }
    return result;
}

py::dict cost_of(const Detector& detector)
{
    using namespace py::literals;
    const Cost cost = detector.cost();
    return py::dict("vectors"_a = cost.vectors,
                    "seconds"_a = 1e-9 * static_cast<double>(cost.nanoseconds),
                    "nodes"_a = cost.nodes, "reduction_steps"_a = cost.reduction_steps,
                    "swaps"_a = cost.swaps, "limit_hits"_a = cost.limit_hits);
}

template <class T>
Bases bases_of(const Array<T>& A)
{
    return {reinterpret_cast<const float*>(A.data()), static_cast<size_t>(A.shape(0)),
            static_cast<int>(A.shape(1)), static_cast<int>(A.shape(2)), std::is_same_v<T, Sample>};
}

template <class T>
void bind_decompositions(py::module_& module)
{
    const auto floats = [](Array<T>& array) {
        return reinterpret_cast<float*>(array.mutable_data());
    };
    module.def(
        "qr",
        [=](const Array<T>& A) {
            Array<T> Q({A.shape(0), A.shape(1), A.shape(2)});
            Array<T> R({A.shape(0), A.shape(2), A.shape(2)});
            {
                const py::gil_scoped_release release;
                qr(bases_of(A), floats(Q), floats(R));
            }
            return py::make_tuple(Q, R);
        },
        py::arg("A").noconvert());
    module.def(
        "lll",
        [=](const Array<T>& A, float delta, bool effective) {
            Array<T> U({A.shape(0), A.shape(2), A.shape(2)});
            {
                const py::gil_scoped_release release;
                lll(bases_of(A), delta, effective, floats(U));
            }
            return U;
        },
        py::arg("A").noconvert(), py::arg("delta"), py::arg("effective") = false);
}

py::tuple search(const Array<float>& A, const std::optional<Array<float>>& targets,
                 int64_t max_nodes)
{
    Array<float> coefficients({A.shape(0), A.shape(2)});
    size_t cut_short = 0;
    {
        const py::gil_scoped_release release;
        cut_short = search_lattices(bases_of(A), targets ? targets->data() : nullptr, max_nodes,
                                    coefficients.mutable_data());
    }
    return py::make_tuple(coefficients, cut_short);
}

} // namespace

std::pair<py::array, Decisions> new_decisions(std::vector<py::ssize_t> shape,
                                              const Detector& detector, bool soft)
{
    if (!soft) {
        Array<uint8_t> labels(shape);
        return {labels, {labels.mutable_data(), nullptr}};
    }
    shape.push_back(detector.constellation().bits_per_symbol());
    Array<float> llrs(shape);
    return {llrs, {nullptr, llrs.mutable_data()}};
}

detector_options to_options(const py::dict& keywords)
{
    detector_options options;
    for (const auto& [key, value] : keywords) {
        const auto name = key.cast<std::string>();
        if (value.is_none()) {
            options[name] = std::numeric_limits<double>::infinity();
        } else if (py::isinstance<py::str>(value)) {
            options[name] = value.cast<std::string>();
        } else {
            try {
                options[name] = value.cast<double>();
            } catch (const py::cast_error&) {
                refuse(name, "=", py::repr(value).cast<std::string>(),
                       " does not work: use a number, a name or None");
            }
        }
    }
    return options;
}

void bind_kernels(py::module_& module)
{
    module.attr("detectors") = algorithm_names();
    module.attr("modulations") = Constellation::names();
    module.def("simd_targets", simd_targets);
    module.def("force_simd_target", force_simd_target);
    module.def("points", [](const std::string& name) { return Constellation(name).points(); });
    module.def("search_lattices", search);
    module.def("hermite_normal_form", hermite_normal_form,
               py::call_guard<py::gil_scoped_release>());
    bind_functions(module);
    bind_decompositions<float>(module);
    bind_decompositions<Sample>(module);

    py::class_<Detector>(module, "Detector")
        .def(py::init(
            [](const std::string& name, const std::string& modulation, const py::dict& options) {
                auto detector = std::make_unique<Detector>(name, modulation, to_options(options));
                detector->keep_time();
                return detector;
            }))
        .def("cost", cost_of)
        .def("run", detect);
}

} // namespace gr::mimo
