// The channel models and the link's schemes on arrays, for sweeps.
#include "bindings.h"

#include "channel/fading.h"
#include "link/layout.h"
#include "schemes/scheme.h"

namespace gr::mimo {
namespace {

// The delays that carry power, and successive gains as (count, delays, n_rx, n_tx).
py::tuple draw_channels(const channel_config& config, int count)
{
    Fading fading(config);
    Array<Sample> gains(
        {count, static_cast<int>(fading.delays().size()), config.n_rx, config.n_tx});
    Sample* out = gains.mutable_data();
    {
        const py::gil_scoped_release release;
        for (int i = 0; i < count; ++i) {
            fading.change();
            out = std::copy(fading.gains().begin(), fading.gains().end(), out);
        }
    }
    return py::make_tuple(fading.delays(), gains);
}

// A scheme over frames of one block each, with no framing and a known channel.
class BareScheme {
public:
    explicit BareScheme(const link_config& config)
        : d_layout(config), d_scheme(make_scheme(config.scheme, config.spreading, config.modulation,
                                                 config.n_tx, d_layout.n_data()))
    {
    }

    int n_points() const { return d_scheme->points_per_block(); }

    std::vector<int> frequencies() const { return d_layout.data_frequencies(); }

    // (frames, n_points) to (n_tx, frames, OFDM symbols, carriers)
    Array<Sample> encode(const Array<Sample>& points)
    {
        Array<Sample> x({d_layout.n_tx, static_cast<int>(points.shape(0)),
                         d_scheme->ofdm_symbols_per_block(), d_layout.n_data()});
        d_scheme->encode(points.data(), points.shape(0),
                         rows_from(x.mutable_data(), x.shape(0), x.size() / x.shape(0)));
        return x;
    }

    // y is shaped as x is, and H is (frames, carriers, n_rx, n_tx).
    py::array decode(const Array<Sample>& y, const Array<Sample>& H, float noise_var,
                     Detector& detector)
    {
        const auto [labels, decisions] = new_decisions({y.shape(1), n_points()}, detector, false);
        {
            const py::gil_scoped_release release;
            for (py::ssize_t frame = 0; frame < y.shape(1); ++frame) {
                const Reception reception{
                    rows_from(y.data(0, frame), y.shape(0), y.size() / y.shape(0)), 1,
                    H.data(frame), noise_var};
                d_scheme->decode(reception, detector,
                                 decisions.after(frame * n_points(), detector.constellation()));
            }
        }
        return labels;
    }

private:
    Layout d_layout;
    std::unique_ptr<Scheme> d_scheme;
};

} // namespace

void bind_simulation(py::module_& module)
{
    module.def("draw_channels", draw_channels);
    py::class_<BareScheme>(module, "BareScheme")
        .def(py::init([](const py::object& config) { return BareScheme(to_link(config)); }))
        .def_property_readonly("n_points", &BareScheme::n_points)
        .def_property_readonly("frequencies", &BareScheme::frequencies)
        .def("encode", &BareScheme::encode)
        .def("decode", &BareScheme::decode);
}

} // namespace gr::mimo
