// PDUs as they come from anywhere: other blocks, sockets, or our own receiver.
#pragma once

#include "blocks/tags.h"

#include <optional>

namespace gr::mimo {

struct PduBytes {
    const uint8_t* data;
    size_t size;
};

// The bytes of a PDU's vector, of whatever type. Nothing if the message is no PDU.
std::optional<PduBytes> pdu_bytes(const pmt::pmt_t& message);

// The entries of a PDU's metadata that may ride on its frame, as tags at offset 0.
Tags metadata_tags(const pmt::pmt_t& pdu);

std::optional<double> real_number_in(const pmt::pmt_t& value);
const pmt::pmt_t& tx_time_key();

} // namespace gr::mimo
