#pragma once

#include "blocks/tags.h"
#include "ofdm/frame.h"

namespace gr::mimo {

inline pmt::pmt_t with_figures(pmt::pmt_t description, const Figures& figures)
{
    const auto decibels = [](double ratio, double least) {
        return 10 * std::log10(ratio > least ? std::min(ratio, 1e20) : least);
    };
    const std::pair<const char*, double> entries[] = {
        {"snr_db", decibels(figures.snr, 1e-3)},
        {"condition_number", figures.condition_number},
        {"doppler", figures.doppler},
        {"interference_db", decibels(figures.interference, 1)},
        {"evm_db", decibels(figures.evm, 1e-10)}};
    for (const auto& [key, value] : entries) {
        description = with(description, key, pmt::from_double(value));
    }
    return description;
}

} // namespace gr::mimo
