#pragma once

#include "channel/interferer.h"
#include "channel/tones.h"

#include <memory>

namespace gr::mimo {

// All that reaches the antennas from others: tones and an interferer.
class Interference {
public:
    explicit Interference(const channel_config& config);

    Tones& tones() { return d_tones; }
    void set_interferer_db(double interferer_db);
    void set_doppler(double cycles_per_sample);
    // The interferer's paths change when ours do.
    void change() { d_change_due = true; }

    bool is_on() const { return d_interferer_ratio > 0 || d_tones.is_on(); }

    // To samples [first, first + count) of each antenna.
    void add(const std::vector<Sample*>& antennas, size_t first, size_t count, double tx_power);

private:
    channel_config d_config;
    double d_path_power;
    Tones d_tones;
    std::unique_ptr<Interferer> d_interferer;
    double d_interferer_ratio = 0;
    bool d_change_due = true;
};

} // namespace gr::mimo
