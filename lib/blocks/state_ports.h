#pragma once

#include <gnuradio/io_signature.h>

#include <complex>

namespace gr::mimo {

// One port for each receive antenna, and with `state_stream` one more for flat channel matrices.
inline io_signature::sptr antenna_ports(int n_rx, int n_tx, bool state_stream)
{
    constexpr int sample_size = sizeof(std::complex<float>);
    std::vector<int> sizes(n_rx, sample_size);
    if (state_stream) {
        sizes.push_back(n_rx * n_tx * sample_size);
    }
    const auto count = static_cast<int>(sizes.size());
    return io_signature::makev(count, count, sizes);
}

} // namespace gr::mimo
