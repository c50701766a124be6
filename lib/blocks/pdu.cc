#include "blocks/pdu.h"

#include <set>

namespace gr::mimo {
namespace {

// Blocks search a burst's tags one by one.
constexpr size_t most_tags = 1024;

bool is_a_pair(const pmt::pmt_t& value)
{
    return value && pmt::is_pair(value);
}

// A USRP sink throws on anything but its own tuple. Seconds also come as a number or a pair.
pmt::pmt_t as_tx_time(const pmt::pmt_t& value)
{
    std::optional<Time> time;
    if (const std::optional<double> seconds = real_number_in(value)) {
        if (*seconds >= 0 && *seconds < 1e18) {
            time = Time{0, 0}.after(*seconds);
        }
    } else if (pmt::is_pair(value) && pmt::car(value) && pmt::cdr(value)) {
        time = read_time(pmt::make_tuple(pmt::car(value), pmt::cdr(value)));
    } else {
        time = read_time(value);
    }
    return time && time->after(0).seconds >= 0 ? to_pmt(time->after(0)) : nullptr;
}

// What the entry's tag may hold, or null if there must be none.
pmt::pmt_t tag_value(const std::string& key, const pmt::pmt_t& value)
{
    // These describe a stream that the PDU has left, and blocks would apply them to this one.
    static const std::set<std::string> of_a_stream = {
        "packet_len", "frame",   "channel", "bare_channel", "precoder", "noise_var",
        "tx_power",   "rx_time", "rx_rate", "rx_freq",      "tx_sob",   "tx_eob"};
    if (of_a_stream.count(key) != 0) {
        return nullptr;
    }
    if (key == "tx_time") {
        return as_tx_time(value);
    }
    if (key == "tx_freq") {
        const std::optional<double> hertz = real_number_in(value);
        return hertz && std::isfinite(*hertz) ? pmt::from_double(*hertz) : nullptr;
    }
    return key == "tx_command" && !pmt::is_dict(value) ? nullptr : value;
}

} // namespace

std::optional<double> real_number_in(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value)) {
        return static_cast<double>(pmt::to_uint64(value));
    }
    return pmt::is_real(value) || pmt::is_integer(value) ? std::optional(pmt::to_double(value))
                                                         : std::nullopt;
}

const pmt::pmt_t& tx_time_key()
{
    static const pmt::pmt_t key = pmt::intern("tx_time");
    return key;
}

std::optional<PduBytes> pdu_bytes(const pmt::pmt_t& message)
{
    if (!is_a_pair(message)) {
        return std::nullopt;
    }
    const pmt::pmt_t metadata = pmt::car(message);
    const pmt::pmt_t vector = pmt::cdr(message);
    // A dictionary from an older GNU Radio arrives as a plain list.
    if (!metadata || !(pmt::is_null(metadata) || pmt::is_pair(metadata)) || !vector ||
        !pmt::is_uniform_vector(vector)) {
        return std::nullopt;
    }
    size_t size = 0;
    const void* data = pmt::uniform_vector_elements(vector, size);
    return PduBytes{static_cast<const uint8_t*>(data), size};
}

Tags metadata_tags(const pmt::pmt_t& pdu)
{
    Tags tags;
    for (pmt::pmt_t rest = pmt::car(pdu); is_a_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (!is_a_pair(entry) || !pmt::car(entry) || !pmt::cdr(entry)) {
            continue;
        }
        const pmt::pmt_t key = pmt::car(entry);
        if (!pmt::is_symbol(key) || (tags.size() >= most_tags && key != tx_time_key()) ||
            find_tag(tags, key)) {
            continue;
        }
        if (const pmt::pmt_t value = tag_value(pmt::symbol_to_string(key), pmt::cdr(entry))) {
            tags.push_back(make_tag(0, key, value));
        }
    }
    return tags;
}

} // namespace gr::mimo
