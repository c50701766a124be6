#include "channel/interference.h"

namespace gr::mimo {

Interference::Interference(const channel_config& config)
    : d_config(config), d_path_power(mean_path_power(config)), d_tones(config)
{
    const double loudest = std::max(
        config.interferer_db, *std::max_element(config.tone_db.begin(), config.tone_db.end()));
    if (d_path_power == 0 && std::isfinite(loudest)) {
        refuse("tone_db and interferer_db are relative to the received signal: use taps that are "
               "not all zero");
    }
    set_interferer_db(config.interferer_db);
}

void Interference::set_interferer_db(double interferer_db)
{
    in_range("interferer_db", interferer_db, -std::numeric_limits<double>::infinity(), 200.0);
    if (std::isfinite(interferer_db) && !d_interferer) {
        d_interferer = std::make_unique<Interferer>(d_config);
    }
    d_interferer_ratio = std::pow(10, interferer_db / 10);
}

void Interference::set_doppler(double cycles_per_sample)
{
    d_config.doppler = cycles_per_sample;
    if (d_interferer) {
        d_interferer->fading().set_doppler(cycles_per_sample);
    }
}

void Interference::add(const std::vector<Sample*>& antennas, size_t first, size_t count,
                       double tx_power)
{
    const double received_power = tx_power * d_path_power;
    d_tones.add(antennas, first, count, received_power);
    if (d_interferer_ratio > 0) {
        if (d_change_due) {
            d_interferer->fading().change();
            d_change_due = false;
        }
        d_interferer->add(antennas, first, count, received_power * d_interferer_ratio);
    }
}

} // namespace gr::mimo
