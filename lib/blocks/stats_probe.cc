#include <gnuradio/mimo/stats_probe.h>

#include "blocks/burst_source.h"
#include "blocks/pdu.h"
#include "core/check.h"

#include <deque>

namespace gr::mimo {
namespace {

// pmt::dict_ref() throws on a list that holds anything but pairs.
float plotted_entry(pmt::pmt_t entries, const pmt::pmt_t& key)
{
    for (; entries && pmt::is_pair(entries); entries = pmt::cdr(entries)) {
        const pmt::pmt_t entry = pmt::car(entries);
        if (!entry || !pmt::is_pair(entry) || pmt::car(entry) != key || !pmt::cdr(entry)) {
            continue;
        }
        const pmt::pmt_t value = pmt::cdr(entry);
        if (pmt::is_bool(value)) {
            return pmt::to_bool(value) ? 1 : 0;
        }
        if (const std::optional<double> number = real_number_in(value)) {
            return static_cast<float>(*number);
        }
    }
    return std::numeric_limits<float>::quiet_NaN();
}

class stats_probe_impl final : public stats_probe {
public:
    explicit stats_probe_impl(const std::vector<std::string>& names)
        : sync_block("stats_probe", ports(0, 0),
                     ports(static_cast<int>(names.size()), sizeof(float)))
    {
        for (const std::string& name : names) {
            d_keys.push_back(pmt::intern(name));
        }
        message_port_register_in(keys().stats);
        set_msg_handler(keys().stats, [this](const pmt::pmt_t& message) { take(message); });
    }

    int work(int noutput_items, gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& output_items) override
    {
        int made = 0;
        for (; made < noutput_items && !d_rows.empty(); ++made) {
            for (size_t port = 0; port < d_keys.size(); ++port) {
                static_cast<float*>(output_items[port])[made] = d_rows.front()[port];
            }
            d_rows.pop_front();
        }
        return made;
    }

private:
    static constexpr size_t most_rows = 4096;

    void take(const pmt::pmt_t& message)
    {
        const bool is_pdu = pdu_bytes(message).has_value();
        if (!is_pdu && !pmt::is_dict(message)) {
            return;
        }
        if (d_rows.size() == most_rows) {
            d_rows.pop_front();
        }
        std::vector<float>& row = d_rows.emplace_back();
        for (const pmt::pmt_t& key : d_keys) {
            row.push_back(plotted_entry(is_pdu ? pmt::car(message) : message, key));
        }
    }

    std::vector<pmt::pmt_t> d_keys;
    std::deque<std::vector<float>> d_rows;
};

} // namespace

stats_probe::sptr stats_probe::make(const std::vector<std::string>& keys)
{
    in_range<size_t>("the number of keys", keys.size(), 1, 1024);
    return gnuradio::make_block_sptr<stats_probe_impl>(keys);
}

} // namespace gr::mimo
