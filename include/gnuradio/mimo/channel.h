#pragma once

#include <gnuradio/mimo/channel_config.h>
#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * A simulated channel from n_tx streams to n_rx. The SNR assumes a power of 1 on each transmit
 * antenna, until a "tx_power" tag on port 0 gives their total, as ofdm_framer's does.
 */
class channel : virtual public link_block {
public:
    using sptr = std::shared_ptr<channel>;
    static sptr make(const channel_config& config);

    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_doppler(double cycles_per_sample) = 0;
    virtual void set_frequency_offset(double cycles_per_sample) = 0;
    //! One level for all tones, or one for each.
    virtual void set_tone_db(const std::vector<double>& tone_db) = 0;
    virtual void set_interferer_db(double interferer_db) = 0;
};

} // namespace gr::mimo
