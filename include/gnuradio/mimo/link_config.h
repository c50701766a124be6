#pragma once

#include <gnuradio/mimo/feedback_config.h>

namespace gr::mimo {

/*!
 * The packet link's settings. Both ends must agree on n_tx, fft_len and cp_len. The receiver reads
 * scheme, spreading, modulation, fec and code from each frame's header.
 */
struct link_config {
    int n_tx = 2;
    int n_rx = 2;
    std::string scheme = "multiplex";
    int spreading = 1;
    std::string modulation = "qpsk";
    std::string fec = "1/2";
    std::string detector = "auto";
    int fft_len = 64;
    int cp_len = 16;

    feedback_config feedback;
    //! For each real coefficient of a report; 0 sends float32.
    int report_bits = 8;
    //! Frames between reports.
    int report_every = 1;
    //! Groups of subcarriers in a report; 0 is 16, or 8 with 32 subcarriers.
    int report_groups = 0;

    //! "convolutional" or "ldpc".
    std::string code = "convolutional";

    //! Feedback chooses the mode. That is done in Python, by mimo.transmitter and mimo.receiver.
    bool adapt = false;
    //! The frames are those of mimo.station. A receiver ignores frames of the other kind.
    bool station = false;

    int groups() const;
    //! Throws std::invalid_argument, saying what would work, if this link is impossible.
    void check() const;
};

} // namespace gr::mimo
