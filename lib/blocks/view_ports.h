#pragma once

#include "blocks/tags.h"
#include "ofdm/receiver_loop.h"

#include <gnuradio/basic_block.h>

namespace gr::mimo {

// A receiver's "symbols" and "channel": a PDU for each frame, which a stock Qt sink can draw.
class ViewPorts {
public:
    explicit ViewPorts(basic_block& owner) : d_owner(owner)
    {
        owner.message_port_register_out(d_symbols);
        owner.message_port_register_out(keys().channel);
    }

    Wanted wanted() const { return {is_connected(keys().channel), false, is_connected(d_symbols)}; }

    void publish_symbols(const pmt::pmt_t& stats, const Outcome& outcome, int streams)
    {
        if (!outcome.symbols.empty()) {
            publish(d_symbols, with(stats, "streams", pmt::from_long(streams)), outcome.symbols);
        }
    }

    // Each path's response is one run, so that a plot shows them side by side.
    void publish_channel(pmt::pmt_t stats, const Outcome& outcome,
                         const std::vector<int>& frequencies)
    {
        if (outcome.H.empty() || !is_connected(keys().channel)) {
            return;
        }
        const size_t n_paths = outcome.H.size() / frequencies.size();
        const auto n_rx = static_cast<long>(outcome.noise_var.size());
        std::vector<Sample> responses(outcome.H.size());
        for (size_t i = 0; i < responses.size(); ++i) {
            responses[i % n_paths * frequencies.size() + i / n_paths] = outcome.H[i];
        }
        stats = with(stats, "n_rx", pmt::from_long(n_rx));
        stats = with(stats, "n_tx", pmt::from_long(static_cast<long>(n_paths) / n_rx));
        stats = with(stats, "frequencies", pmt::init_s32vector(frequencies.size(), frequencies));
        publish(keys().channel, stats, responses);
    }

private:
    bool is_connected(const pmt::pmt_t& port) const
    {
        return !pmt::is_null(d_owner.message_subscribers(port));
    }

    void publish(const pmt::pmt_t& port, const pmt::pmt_t& metadata,
                 const std::vector<Sample>& values)
    {
        d_owner.message_port_pub(port,
                                 pmt::cons(metadata, pmt::init_c32vector(values.size(), values)));
    }

    basic_block& d_owner;
    const pmt::pmt_t d_symbols = pmt::intern("symbols");
};

} // namespace gr::mimo
