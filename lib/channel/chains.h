// What transmit and receive chains have in common.
#pragma once

#include "core/check.h"
#include "core/types.h"

namespace gr::mimo {

// One chain's value, of a setting that is empty or has a value for each.
template <class T>
T for_chain(const std::string& name, const std::vector<T>& values, int n_chains, int chain, T usual)
{
    if (!values.empty() && values.size() != static_cast<size_t>(n_chains)) {
        refuse(name, " has ", values.size(), " values: use one for each of the ", n_chains,
               name.rfind("tx_", 0) == 0 ? " transmit" : " receive", " antennas");
    }
    return values.empty() ? usual : values[chain];
}

// A chain's own frequency offset.
class Oscillator {
public:
    Oscillator(const std::string& name, const std::vector<double>& offsets, int n_chains, int chain)
        : d_step(std::polar(1.0, two_pi * in_range(name + ", in cycles a sample,",
                                                   for_chain(name, offsets, n_chains, chain, 0.0),
                                                   -0.5, 0.5)))
    {
    }

    bool is_offset() const { return d_step != 1.0; }

    void turn(Sample* samples, size_t count)
    {
        if (!is_offset()) {
            return;
        }
        for (size_t i = 0; i < count; ++i, d_phase *= d_step) {
            samples[i] *= Sample(d_phase);
        }
    }

private:
    std::complex<double> d_step;
    std::complex<double> d_phase = 1;
};

} // namespace gr::mimo
