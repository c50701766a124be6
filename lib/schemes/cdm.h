#pragma once

#include "schemes/scheme.h"

namespace gr::mimo {

// Spatial multiplexing with code division across carriers (Adeane, Rodrigues and Wassell,
// "Lattice-reduction-aided detection for MIMO-OFDM-CDM communication systems", 2007).
//
// An OFDM symbol's carriers form groups of `spreading`. Points come in the order
// [group][antenna][code], and chip p of group g goes to carrier g + p * groups.
class Cdm final : public Scheme {
public:
    Cdm(int n_tx, int n_carriers, int spreading);

    int points_per_block() const override { return d_n_tx * d_n_carriers; }
    int ofdm_symbols_per_block() const override { return 1; }
    void check(const Detector& detector, int n_rx) const override;
    void encode(const Sample* points, size_t n_blocks,
                const std::vector<Sample*>& antennas) override;
    void decode(const Reception& reception, Detector& detector, Decisions out) override;

private:
    int carrier(int group, int chip) const { return group + chip * d_groups; }
    void build_effective_channels(const Sample* H, int n_rx);
    void gather_observations(const Reception& reception);

    int d_n_tx;
    int d_n_carriers;
    int d_spreading;
    int d_groups;
    std::vector<float> d_hadamard;
    std::vector<Sample> d_channels;
    std::vector<Sample> d_observations;
    std::vector<uint8_t> d_labels;
    std::vector<float> d_llrs;
    std::vector<float> d_prior;
};

} // namespace gr::mimo
