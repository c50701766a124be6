#pragma once

#include "schemes/rotation.h"

namespace gr::mimo {

// A linear space-time block code, as data. The symbols are first mixed, z = M x. Each antenna then
// sends in each slot a multiple of one z, or in a conjugated slot of its conjugate. The mean power
// of a slot, over all antennas, is 1.
struct LinearCode {
    struct Entry {
        int source; // the index into z
        std::complex<double> factor;
    };

    static const std::vector<std::string>& names();
    // Throws for an antenna count that the code does not have. n_tx = 0 takes the code's own.
    static LinearCode named(const std::string& name, int n_tx,
                            const std::string& rotation = "real");

    const Entry& entry(int tx, int slot) const { return entries[tx * n_slots + slot]; }

    int n_tx;
    int n_slots;
    int n_symbols;
    ComplexMatrix M;
    std::vector<Entry> entries;
    int first_conjugated_slot;
    // Whether each z reaches the receiver along a direction of its own, whatever the channel.
    bool orthogonal;
};

} // namespace gr::mimo
