#pragma once

#include "core/constellation.h"

namespace gr::mimo {

// The diagonal constellation of differential modulation: label l is diag(exp(2 pi j u l / L)), for
// the generator u and L = 2^(rate * n_tx).
class CyclicGroup {
public:
    static constexpr int max_antennas = 8;
    static constexpr int max_bits = 24;

    // An empty generator takes the table's.
    CyclicGroup(int n_tx, int rate, const std::vector<int64_t>& generator = {});

    int n_tx() const { return static_cast<int>(d_generator.size()); }
    int bits() const { return d_bits; }
    uint32_t size() const { return 1U << static_cast<unsigned>(d_bits); }
    const std::vector<uint32_t>& generator() const { return d_generator; }

    // Reduced in integers, since a float cannot hold the product.
    double turns(int antenna, uint32_t label) const
    {
        return static_cast<double>(d_generator[antenna] * label & (size() - 1)) / size();
    }
    std::complex<double> element(int antenna, uint32_t label) const
    {
        return std::polar(1.0, 2 * M_PI * turns(antenna, label));
    }

    // Writes a block for each label, in which antenna m sends in slot m alone. `state`, the sum of
    // all labels so far, is carried on; the reference block is label 0 from state 0.
    void encode(const uint32_t* labels, size_t count, uint32_t& state,
                const std::vector<Sample*>& antennas) const;

private:
    int d_bits;
    std::vector<uint32_t> d_generator;
};

} // namespace gr::mimo
