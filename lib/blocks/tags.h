#pragma once

#include "link/header.h"

#include <gnuradio/tags.h>

#include <complex>

namespace gr::mimo {

struct Keys {
    pmt::pmt_t packet_len = pmt::intern("packet_len");
    pmt::pmt_t frame = pmt::intern("frame");
    pmt::pmt_t channel = pmt::intern("channel");
    pmt::pmt_t bare_channel = pmt::intern("bare_channel");
    pmt::pmt_t precoder = pmt::intern("precoder");
    pmt::pmt_t noise_var = pmt::intern("noise_var");
    pmt::pmt_t tx_power = pmt::intern("tx_power");
    pmt::pmt_t rx_time = pmt::intern("rx_time");
    pmt::pmt_t rx_rate = pmt::intern("rx_rate");
    pmt::pmt_t pdus = pmt::intern("pdus");
    pmt::pmt_t feedback = pmt::intern("feedback");
    pmt::pmt_t stats = pmt::intern("stats");
};
const Keys& keys();

using Tags = std::vector<tag_t>;

// As UHD has it, since one double cannot hold both the date and a sample.
struct Time {
    Time after(double interval) const;
    double since(const Time& earlier) const
    {
        return static_cast<double>(seconds - earlier.seconds) + fraction - earlier.fraction;
    }

    int64_t seconds;
    double fraction;
};
pmt::pmt_t to_pmt(const Time& time);
std::optional<Time> read_time(const pmt::pmt_t& value);

tag_t make_tag(uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value);
// Null if there is no such tag at offset 0.
pmt::pmt_t find_tag(const Tags& tags, const pmt::pmt_t& key);
void set_tag(Tags& tags, const pmt::pmt_t& key, const pmt::pmt_t& value);
void remove_tag(Tags& tags, const pmt::pmt_t& key);
void sort_by_offset(Tags& tags);

pmt::pmt_t with(const pmt::pmt_t& dictionary, const char* key, const pmt::pmt_t& value);
pmt::pmt_t to_pdu(const pmt::pmt_t& metadata, const std::vector<uint8_t>& bytes);
pmt::pmt_t describe(const Header& header);
// Adds "streams" to a frame's description, and "precoder": the link's if a report is in use.
pmt::pmt_t with_precoding(const pmt::pmt_t& frame, const link_config& config);

// These throw std::invalid_argument for a value that a user's block has got wrong.
std::optional<Header> header_in(const Tags& tags);
double read_power(const char* name, const pmt::pmt_t& value);
const std::complex<float>* read_channel(const pmt::pmt_t& value, size_t size);

} // namespace gr::mimo
