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

    //! How much faster the receiver's sample clock runs.
    double clock_offset_ppm = 0;
    //! The standard deviation of the phase's step in one sample, in radians.
    double phase_noise = 0;
    //! As a share of the signal's RMS amplitude.
    double dc_offset = 0;
    //! The power of the mirror image over the signal's.
    double iq_imbalance_db = -std::numeric_limits<double>::infinity();
    //! Each empty, or one value for each receive chain. A gain scales signal and noise alike.
    std::vector<std::complex<float>> rx_gains;
    std::vector<double> rx_noise_db;
    std::vector<int> rx_delays;
    //! These give noise alone.
    std::vector<int> dead_antennas;
    //! A converter with a full scale of 1, after the gains; 0 for none.
    int adc_bits = 0;
    //! Samples that the amplifier eats after each packet_len tag.
    int ramp = 0;
    //! The chance, for each sample, that an overflow starts and loses so many.
    double overflow_rate = 0;
    int64_t overflow_length = 1000;
    //! The chance, for each sample, that one antenna's is NaN or infinite.
    double nan_rate = 0;
    //! Above 0, rx_time and rx_rate tags mark the start and each overflow, as a USRP's do.
    double sample_rate = 0;

    //! If not empty, the delay of each power of the profile, in samples that need not be whole.
    //! Paths are then interpolated, which makes the output and its tags 7 samples late.
    std::vector<double> path_delays;
    //! Steady tones: their power over the signal's mean received power, one for all or one for
    //! each, and their frequencies at the output, in cycles a sample.
    std::vector<double> tone_db = {-std::numeric_limits<double>::infinity()};
    std::vector<double> tone_frequency = {0.1};
    //! Another OFDM transmitter's mean received power over the signal's.
    double interferer_db = -std::numeric_limits<double>::infinity();
    //! Empty, or each transmit chain's carrier over its signal.
    std::vector<double> tx_leakage_db;
    //! Each empty, or one for each chain, in cycles a sample, on top of frequency_offset.
    std::vector<double> rx_frequency_offsets;
    std::vector<double> tx_frequency_offsets;
    //! An amplifier's saturated power over its mean input, in Rapp's model with a smoothness of 3.
    double amplifier_back_off_db = std::numeric_limits<double>::infinity();
};

} // namespace gr::mimo
