// Error-correcting codes on arrays. The Python module checks shapes and types for LdpcCode.
#include "bindings.h"

#include "core/check.h"
#include "link/payload.h"

namespace gr::mimo {
namespace {

Array<uint8_t> encode_words(const LdpcCode& code, const Array<uint8_t>& messages)
{
    const py::ssize_t count = messages.shape(0);
    Array<uint8_t> words({count, py::ssize_t{code.n()}});
    uint8_t* word = words.mutable_data();
    {
        const py::gil_scoped_release release;
        for (py::ssize_t i = 0; i < count; ++i, word += code.n()) {
            std::copy_n(messages.data() + i * code.k(), code.k(), word);
            code.encode(word);
        }
    }
    return words;
}

Array<uint8_t> decode_words(const LdpcCode& code, const Array<float>& llrs)
{
    const py::ssize_t count = llrs.shape(0);
    Array<uint8_t> messages({count, py::ssize_t{code.k()}});
    uint8_t* message = messages.mutable_data();
    {
        const py::gil_scoped_release release;
        uint8_t word[LdpcCode::max_n];
        int16_t extrinsic[LdpcCode::max_n];
        for (py::ssize_t i = 0; i < count; ++i) {
            code.decode(llrs.data() + i * code.n(), word, extrinsic);
            message = std::copy_n(word, code.k(), message);
        }
    }
    return messages;
}

// The shift of each block, or -1 for zeros.
std::vector<std::vector<int>> base_matrix(const LdpcCode& code)
{
    std::vector<std::vector<int>> rows;
    for (const LdpcCode::Layer& layer : code.layers()) {
        rows.emplace_back(LdpcCode::n_columns, -1);
        for (const LdpcCode::Block& block : layer) {
            rows.back()[block.column] = block.shift;
        }
    }
    return rows;
}

// The payload's code for packets of one length, for tests and benchmarks.
class PacketCode {
public:
    PacketCode(const py::object& config, int length)
        : d_format(to_link(config)),
          d_header{d_format.mode(), in_range("length", length, 1, Header::max_length)}
    {
    }

    Array<uint8_t> encode(const std::string& packet)
    {
        in_range<size_t>("the packet's length", packet.size(), d_header.length, d_header.length);
        Array<uint8_t> bits(n_bits());
        d_code.encode(d_header, d_format, reinterpret_cast<const uint8_t*>(packet.data()),
                      bits.mutable_data());
        return bits;
    }

    py::object decode(const Array<float>& llrs, bool again)
    {
        const uint8_t* packet = d_code.decode(d_header, d_format, llrs.data(), llrs.size(), again);
        if (packet == nullptr) {
            return py::none();
        }
        return py::bytes(reinterpret_cast<const char*>(packet), d_header.length);
    }

    Array<float> believe()
    {
        Array<float> posterior(n_bits());
        d_code.believe(d_header, d_format, posterior.mutable_data());
        return posterior;
    }

private:
    py::ssize_t n_bits() const
    {
        return d_format.n_blocks(d_header.length) * d_format.bits_per_block();
    }

    PayloadFormat d_format;
    Header d_header;
    PayloadCode d_code;
};

} // namespace

void bind_fec(py::module_& module)
{
    module.attr("codes") = code_names();
    module.attr("code_rates") = rate_names();
    py::class_<LdpcCode>(module, "LdpcCode")
        .def(py::init([](int n, const std::string& rate) {
            return LdpcCode::get(n, static_cast<Rate>(choose("rate", rate, rate_names())));
        }))
        .def_property_readonly("k", &LdpcCode::k)
        .def("base_matrix", base_matrix)
        .def("encode", encode_words)
        .def("decode", decode_words);
    py::class_<PacketCode>(module, "PacketCode")
        .def(py::init<const py::object&, int>())
        .def("encode", &PacketCode::encode)
        .def("decode", &PacketCode::decode, py::arg("llrs"), py::arg("again") = false)
        .def("believe", &PacketCode::believe);
}

} // namespace gr::mimo
