// The channel models and the link's schemes and codes on arrays, for sweeps.
#include "bindings.h"

#include "channel/fading.h"
#include "core/check.h"
#include "fec/bit_code.h"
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

// A scheme on any number of carriers, with no framing and a known channel.
class BareScheme {
public:
    BareScheme(const std::string& name, int spreading, int n_tx, int n_carriers)
        : d_n_tx(n_tx), d_n_carriers(n_carriers),
          d_scheme(make_scheme(name, spreading, "qpsk", n_tx, n_carriers))
    {
    }

    int n_points() const { return d_scheme->points_per_block(); }
    int n_slots() const { return d_scheme->ofdm_symbols_per_block(); }

    // (blocks, n_points) to (n_tx, OFDM symbols, carriers)
    Array<Sample> encode(const Array<Sample>& points)
    {
        Array<Sample> x({d_n_tx, static_cast<int>(points.shape(0)) * n_slots(), d_n_carriers});
        const std::vector<Sample*> antennas =
            rows_from(x.mutable_data(), d_n_tx, x.size() / d_n_tx);
        {
            const py::gil_scoped_release release;
            d_scheme->encode(points.data(), points.shape(0), antennas);
        }
        return x;
    }

    // y is shaped as x is, and H is (carriers, n_rx, n_tx).
    py::array decode(const Array<Sample>& y, const Array<Sample>& H, float noise_var,
                     Detector& detector, bool soft)
    {
        const py::ssize_t n_blocks = y.shape(1) / n_slots();
        const auto [result, decisions] = new_decisions({n_blocks, n_points()}, detector, soft);
        const Reception reception{rows_from(y.data(), y.shape(0), y.size() / y.shape(0)),
                                  static_cast<size_t>(n_blocks), H.data(), noise_var};
        {
            const py::gil_scoped_release release;
            d_scheme->check(detector, static_cast<int>(reception.antennas.size()));
            d_scheme->decode(reception, detector, decisions);
        }
        return result;
    }

private:
    int d_n_tx;
    int d_n_carriers;
    std::unique_ptr<Scheme> d_scheme;
};

// The link's code, scrambler and interleaver for packets of one length, with no CRC.
class BareCode {
public:
    BareCode(const std::string& code, const std::string& fec, size_t n_bytes, size_t bits_per_block)
        : d_n_bytes(n_bytes), d_carriage{static_cast<Code>(choose("code", code, code_names())),
                                         static_cast<Rate>(choose("fec", fec, rate_names())),
                                         {bits_per_block, 0, 0}}
    {
        d_carriage.blocks.count =
            BitCode::blocks_for(n_bytes, d_carriage.code, d_carriage.rate, bits_per_block);
    }

    size_t n_blocks() const { return d_carriage.blocks.count; }

    // (packets, bytes) to (packets, bits), and back from their LLRs.
    Array<uint8_t> encode(const Array<uint8_t>& packets)
    {
        const size_t count = packets.shape(0);
        const size_t n_bits = d_carriage.blocks.bits();
        Array<uint8_t> bits({count, n_bits});
        uint8_t* out = bits.mutable_data();
        {
            const py::gil_scoped_release release;
            for (size_t i = 0; i < count; ++i) {
                d_code.encode(packets.data() + i * d_n_bytes, d_n_bytes, d_carriage,
                              out + i * n_bits);
            }
        }
        return bits;
    }

    Array<uint8_t> decode(const Array<float>& llrs)
    {
        const size_t count = llrs.shape(0);
        Array<uint8_t> packets({count, d_n_bytes});
        uint8_t* out = packets.mutable_data();
        {
            const py::gil_scoped_release release;
            for (size_t i = 0; i < count; ++i) {
                d_code.decode(llrs.data() + i * d_carriage.blocks.bits(), n_blocks(), d_carriage,
                              out + i * d_n_bytes, d_n_bytes);
            }
        }
        return packets;
    }

private:
    size_t d_n_bytes;
    Carriage d_carriage;
    BitCode d_code;
};

} // namespace

void bind_simulation(py::module_& module)
{
    module.def("draw_channels", draw_channels);
    py::class_<BareScheme>(module, "BareScheme")
        .def(py::init<const std::string&, int, int, int>())
        .def_property_readonly("n_points", &BareScheme::n_points)
        .def_property_readonly("n_slots", &BareScheme::n_slots)
        .def("encode", &BareScheme::encode)
        .def("decode", &BareScheme::decode);
    py::class_<BareCode>(module, "BareCode")
        .def(py::init<const std::string&, const std::string&, size_t, size_t>())
        .def_property_readonly("n_blocks", &BareCode::n_blocks)
        .def("encode", &BareCode::encode)
        .def("decode", &BareCode::decode);
}

} // namespace gr::mimo
