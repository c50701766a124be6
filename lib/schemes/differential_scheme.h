#pragma once

#include "core/check.h"
#include "schemes/group_decoder.h"
#include "schemes/rotation.h"
#include "schemes/scheme.h"

namespace gr::mimo {

// Differential modulation along time on each carrier. The bits of n_tx BPSK or QPSK points form a
// label. The reference block is an equal spread, not the identity, so that all antennas share
// every slot and none needs a higher peak.
class DifferentialScheme final : public Scheme {
public:
    DifferentialScheme(int n_tx, int n_carriers, const std::string& modulation);

    int points_per_block() const override { return d_group.n_tx() * d_n_carriers; }
    int ofdm_symbols_per_block() const override { return d_group.n_tx(); }
    int reference_blocks() const override { return 1; }
    void check(const Detector& detector, int /*n_rx*/) const override
    {
        if (detector.is_function()) {
            refuse("scheme='differential' knows no channel, so it has no y = H x + n to give a "
                   "function: use another scheme");
        }
    }
    void encode(const Sample* points, size_t n_blocks,
                const std::vector<Sample*>& antennas) override;
    void decode(const Reception& reception, Detector& detector, Decisions out) override;

private:
    void correlate(const Reception& reception, size_t block);

    CyclicGroup d_group;
    int d_n_carriers;
    int d_rate;
    ComplexMatrix d_spread;
    std::unique_ptr<GroupDecoder> d_decoder;
    std::vector<std::complex<double>> d_correlations;
    std::vector<uint32_t> d_labels; // one for each carrier
};

} // namespace gr::mimo
