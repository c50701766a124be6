#pragma once

#include "channel/chains.h"

#include <gnuradio/mimo/channel_config.h>

namespace gr::mimo {

// What a transmit chain does to each sample: leakage, compression, and its own frequency offset.
class TransmitChain {
public:
    TransmitChain(const channel_config& config, int tx);

    bool flawless() const;

    // In place. Leakage and saturation are relative to `power`, the chain's mean.
    void run(Sample* samples, size_t count, double power);

private:
    Sample d_leakage;
    double d_back_off;
    Oscillator d_oscillator;
};

} // namespace gr::mimo
