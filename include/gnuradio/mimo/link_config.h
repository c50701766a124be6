#pragma once

#include <string>

namespace gr::mimo {

/*!
 * The packet link's settings. Both ends must agree on n_tx, fft_len and cp_len. The receiver reads
 * scheme, spreading, modulation and fec from each frame's header.
 */
struct link_config {
    int n_tx = 2;
    int n_rx = 2;
    std::string scheme = "multiplex";
    int spreading = 1;
    std::string modulation = "qpsk";
    std::string fec = "1/2";
    std::string detector = "k-best";
    int fft_len = 64;
    int cp_len = 16;

    //! Throws std::invalid_argument, saying what would work, if this link is impossible.
    void check() const;
};

} // namespace gr::mimo
