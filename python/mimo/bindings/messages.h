// What blocks' observers and queues pass to and from Python.
#pragma once

#include "bindings.h"

#include <gnuradio/mimo/packet_encoder.h>
#include <gnuradio/mimo/radio_clock.h>

namespace gr::mimo {

template <class T>
Array<T> to_array(const std::vector<T>& values)
{
    return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

inline py::bytes to_bytes(const uint8_t* data, size_t size)
{
    return {reinterpret_cast<const char*>(data), size};
}

inline py::bytes to_bytes(const std::vector<uint8_t>& bytes)
{
    return to_bytes(bytes.data(), bytes.size());
}

inline py::object to_object(const pmt::pmt_t& value)
{
    if (pmt::is_bool(value)) {
        return py::bool_(pmt::to_bool(value));
    }
    if (pmt::is_symbol(value)) {
        return py::str(pmt::symbol_to_string(value));
    }
    if (pmt::is_integer(value)) {
        return py::int_(pmt::to_long(value));
    }
    if (pmt::is_real(value)) {
        return py::float_(pmt::to_double(value));
    }
    return py::module_::import("pmt").attr("to_python")(value);
}

// For a frame's stats, on which pmt.to_python() takes longer than the receiver does on the frame.
inline py::dict to_dict(const pmt::pmt_t& stats)
{
    py::dict out;
    for (pmt::pmt_t rest = stats; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        out[to_object(pmt::caar(rest))] = to_object(pmt::cdar(rest));
    }
    return out;
}

template <class Block>
const char* offer(Block& block, const pmt::pmt_t& pdu)
{
    using Result = packet_encoder::offer_result;
    const Result result = block.offer(pdu);
    return result == Result::queued ? "queued" : result == Result::busy ? "busy" : "full";
}

// The block's thread calls the result, and may be the one to destroy it.
radio_clock clock_of(const py::object& radio);

} // namespace gr::mimo
