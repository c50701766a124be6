#pragma once

#include <complex>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

namespace gr::mimo {

//! A simulated channel's settings.
struct channel_config {
    int n_tx = 2;
    int n_rx = 2;
    //! The transmitter's total power over the noise at one antenna.
    double snr_db = std::numeric_limits<double>::infinity();
    //! Mean power at each delay, for Rayleigh paths. It is scaled to a total of 1.
    std::vector<double> profile = {1.0};
    //! If not empty, used in turn in place of random paths: [set][delay][rx][tx], n_taps delays a
    //! set.
    std::vector<std::complex<float>> taps;
    int n_taps = 0;
    //! Samples between changes of channel. With 0 it changes at each packet_len tag.
    int64_t coherence = 0;
    //! The largest Doppler shift, in cycles a sample. Above 0, paths fade as in Jakes's model, and
    //! coherence has no effect.
    double doppler = 0;
    //! The power of a line of sight, equal on all antennas, over that of all scattered paths.
    double k_factor = 0;
    //! Row-major square roots of the antennas' correlation matrices, or empty for none.
    std::vector<std::complex<float>> tx_mixing;
    std::vector<std::complex<float>> rx_mixing;
    //! In cycles a sample.
    double frequency_offset = 0;
    //! How a flat channel tells its state: "none", "tag" or "stream".
    std::string state = "none";
    uint64_t seed = 0;
};

} // namespace gr::mimo
