#include "schemes/differential_scheme.h"

#include "core/check.h"
#include "fec/scrambler.h"

namespace gr::mimo {
namespace {

// Up to this many labels, trying them all is faster than reducing a lattice.
constexpr uint32_t few_labels = 1024;

int rate_of(const std::string& modulation)
{
    if (modulation != "bpsk" && modulation != "qpsk") {
        refuse("scheme='differential' has no modulation='", modulation,
               "': use 'bpsk' (rate 1) or 'qpsk' (rate 2)");
    }
    return modulation == "bpsk" ? 1 : 2;
}

} // namespace

DifferentialScheme::DifferentialScheme(int n_tx, int n_carriers, const std::string& modulation)
    : d_group(n_tx, rate_of(modulation)), d_n_carriers(n_carriers), d_rate(rate_of(modulation)),
      d_spread(equal_spread(n_tx)), d_labels(n_carriers)
{
}

void DifferentialScheme::encode(const Sample* points, size_t n_blocks,
                                const std::vector<Sample*>& antennas)
{
    const int n = d_group.n_tx();
    std::fill(d_labels.begin(), d_labels.end(), 0);
    for (size_t block = 0; block <= n_blocks; ++block) {
        for (int carrier = 0; carrier < d_n_carriers; ++carrier) {
            uint32_t label = 0;
            for (int i = 0; i < n && block > 0; ++i, ++points) {
                label = label << 1U | (points->real() > 0 ? 1U : 0U);
                label = d_rate == 2 ? label << 1U | (points->imag() > 0 ? 1U : 0U) : label;
            }
            d_labels[carrier] += label;
            for (int slot = 0; slot < n; ++slot) {
                // Carriers that all began in phase would add up to one spike.
                const std::complex<double> start = known_point(slot * d_n_carriers + carrier);
                const std::complex<double> value =
                    start * d_group.element(slot, d_labels[carrier]) * std::sqrt(n);
                for (int tx = 0; tx < n; ++tx) {
                    antennas[tx][(block * n + slot) * d_n_carriers + carrier] =
                        d_spread[tx * n + slot] * value;
                }
            }
        }
    }
}

void DifferentialScheme::correlate(const Reception& reception, size_t block)
{
    const size_t n = d_group.n_tx();
    const size_t step = n * d_n_carriers;
    const double precision = 1 / std::max<double>(reception.noise_var, 1e-30);
    d_correlations.assign(step, 0);
    for (const Sample* antenna : reception.antennas) {
        for (size_t i = 0; i < step; ++i) {
            const std::complex<double> before = antenna[block * step + i];
            const std::complex<double> now = antenna[(block + 1) * step + i];
            d_correlations[i % d_n_carriers * n + i / d_n_carriers] +=
                now * std::conj(before) * precision;
        }
    }
}

void DifferentialScheme::decode(const Reception& reception, Detector& /*detector*/, Decisions out)
{
    if (!d_decoder) {
        d_decoder = GroupDecoder::make(
            d_group, d_group.size() <= few_labels ? GroupDecoder::ml : GroupDecoder::augmented);
    }
    for (size_t block = 0; block < reception.n_blocks; ++block) {
        correlate(reception, block);
        float* llrs =
            out.llrs == nullptr ? nullptr : out.llrs + block * d_n_carriers * d_group.bits();
        d_decoder->decode(d_correlations.data(), d_n_carriers, d_labels.data(), llrs);
        for (int carrier = 0; carrier < d_n_carriers && out.labels != nullptr; ++carrier) {
            for (int shift = d_group.bits() - d_rate; shift >= 0; shift -= d_rate) {
                *out.labels++ = (d_labels[carrier] >> shift) & ((1U << d_rate) - 1);
            }
        }
    }
}

} // namespace gr::mimo
