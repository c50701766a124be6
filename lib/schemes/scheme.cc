#include "schemes/scheme.h"

#include "schemes/cdm.h"
#include "schemes/differential_scheme.h"
#include "schemes/space_time.h"

namespace gr::mimo {
namespace {

// One codeword on each carrier, along time.
class SpaceTimeScheme final : public Scheme {
public:
    SpaceTimeScheme(const std::string& name, int n_tx, int n_carriers)
        : d_coder(LinearCode::named(name, n_tx)), d_n_carriers(n_carriers),
          d_gain(std::sqrt(static_cast<float>(n_tx)))
    {
    }

    int points_per_block() const override { return d_coder.code().n_symbols * d_n_carriers; }
    int ofdm_symbols_per_block() const override { return d_coder.code().n_slots; }
    void check(const Detector& detector, int n_rx) const override { d_coder.check(detector, n_rx); }

    void encode(const Sample* points, size_t n_blocks,
                const std::vector<Sample*>& antennas) override
    {
        d_coder.encode(points, grid(n_blocks), d_gain, antennas);
    }

    void decode(const Reception& reception, Detector& detector, Decisions out) override
    {
        const float noise_std = std::sqrt(reception.noise_var);
        Batch channels;
        channels.n_rx = static_cast<int>(reception.antennas.size());
        channels.H = reception.H;
        channels.noise_std = &noise_std;
        channels.prior = reception.prior;
        d_coder.decode(reception.antennas, grid(reception.n_blocks), channels, d_gain, detector,
                       out);
    }

private:
    Grid grid(size_t n_blocks) const
    {
        const size_t width = d_n_carriers;
        return {width, n_blocks, 1, width * d_coder.code().n_slots, width};
    }

    SpaceTimeCoder d_coder;
    int d_n_carriers;
    float d_gain;
};

} // namespace

std::unique_ptr<Scheme> make_scheme(const std::string& name, int spreading,
                                    const std::string& modulation, int n_tx, int n_carriers)
{
    if (name == "multiplex") {
        return std::make_unique<Cdm>(n_tx, n_carriers, spreading);
    }
    if (name == "differential") {
        return std::make_unique<DifferentialScheme>(n_tx, n_carriers, modulation);
    }
    return std::make_unique<SpaceTimeScheme>(name, n_tx, n_carriers);
}

} // namespace gr::mimo
