#pragma once

#include "core/types.h"

#include <string>

namespace gr::mimo {

// Designs a precoding matrix from a channel's Cholesky factor.
class Precoder {
public:
    static const std::vector<std::string>& names();

    // streams = 0 means one for each antenna.
    Precoder(const std::string& name, int n_tx, int streams, bool water_filling);

    int n_tx() const { return d_n_tx; }
    int streams() const { return d_streams; }

    // [tx][stream]. The columns are orthonormal whatever the channel; with water-filling they are
    // orthogonal, and their mean energy is 1.
    std::vector<Sample> matrix(const ComplexMatrix& factor) const;

    // What is used with no report: columns of an equal spread, from column `first` on.
    std::vector<Sample> open_loop(int first) const;

private:
    enum Kind { ldl, svd, gmd };

    Kind d_kind;
    int d_n_tx;
    int d_streams;
    bool d_water_filling;
};

// The receive filter of the `ldl` precoder P, as [stream][rx]: F = L^-1 Q^H, for which F H P is
// diagonal. A stream that does not arrive gets a row of zeros.
std::vector<Sample> ldl_receive_filter(const Sample* H, int n_rx, int n_tx, const Sample* P);

} // namespace gr::mimo
