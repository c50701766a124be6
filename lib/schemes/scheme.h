#pragma once

#include "detect/detector.h"

namespace gr::mimo {

constexpr int longest_spreading = 16;

// A payload as received: for each antenna, whole OFDM symbols of data carriers.
struct Reception {
    std::vector<const Sample*> antennas;
    size_t n_blocks; // not counting reference blocks
    const Sample* H; // [carrier][rx][tx]
    float noise_var;
    // LLRs in the order of those that decode() gives, which a detector with a use for them then
    // makes extrinsic. The differential scheme ignores them.
    const float* prior = nullptr;
};

// A map from constellation points to antennas and carriers, and the way back. It works in blocks
// of whole OFDM symbols, at a mean power of 1 on each antenna and carrier.
class Scheme {
public:
    virtual ~Scheme() = default;

    virtual int points_per_block() const = 0;
    virtual int ofdm_symbols_per_block() const = 0;
    // Blocks that go first and carry no points.
    virtual int reference_blocks() const { return 0; }

    // Throws if the detector cannot decode this scheme with so many antennas.
    virtual void check(const Detector& detector, int n_rx) const = 0;

    virtual void encode(const Sample* points, size_t n_blocks,
                        const std::vector<Sample*>& antennas) = 0;

    // Decisions are in the order that encode() took the points.
    virtual void decode(const Reception& reception, Detector& detector, Decisions out) = 0;
};

// Throws if the scheme does not fit the antennas or the carriers.
std::unique_ptr<Scheme> make_scheme(const std::string& name, int spreading,
                                    const std::string& modulation, int n_tx, int n_carriers);

} // namespace gr::mimo
