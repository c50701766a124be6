#pragma once

#include "blocks/tags.h"
#include "ofdm/frame.h"

#include <array>

namespace gr::mimo {

inline pmt::pmt_t add_new(const pmt::pmt_t& dictionary, const pmt::pmt_t& key,
                          const pmt::pmt_t& value)
{
    return pmt::acons(key, value, dictionary);
}

inline pmt::pmt_t with_figures(pmt::pmt_t description, const Figures& figures)
{
    static const std::array names = {pmt::intern("snr_db"), pmt::intern("condition_number"),
                                     pmt::intern("doppler"), pmt::intern("interference_db"),
                                     pmt::intern("evm_db")};
    const auto decibels = [](double ratio, double least) {
        return 10 * std::log10(ratio > least ? std::min(ratio, 1e20) : least);
    };
    const std::array values = {decibels(figures.snr, 1e-3), figures.condition_number,
                               figures.doppler, decibels(figures.interference, 1),
                               decibels(figures.evm, 1e-10)};
    // dict_add() searches the whole dictionary, which only one that has had figures before needs.
    const auto add = pmt::dict_has_key(description, names[0]) ? pmt::dict_add : add_new;
    for (size_t i = 0; i < names.size(); ++i) {
        description = add(description, names[i], pmt::from_double(values[i]));
    }
    return description;
}

} // namespace gr::mimo
