#pragma once

#include "detect/detector.h"
#include "schemes/linear_code.h"

namespace gr::mimo {

// Where the samples of a run of codewords lie. Within each antenna's row, codeword k of channel c
// has slot s at c * channel_step + k * codeword_step + s * slot_step.
struct Grid {
    // An index in the order [codeword][channel] becomes one in the order [channel][codeword].
    size_t by_channel(size_t i) const { return i % channels * codewords + i / channels; }

    size_t channels;
    size_t codewords;
    size_t channel_step;
    size_t codeword_step;
    size_t slot_step;
};

// Encodes a linear code, and decodes it through its effective channel with any detector. Symbols
// and decisions are in the order [codeword][channel][symbol].
class SpaceTimeCoder {
public:
    explicit SpaceTimeCoder(LinearCode code);

    const LinearCode& code() const { return d_code; }
    void check(const Detector& detector, int n_rx) const;

    void encode(const Sample* points, const Grid& grid, float gain,
                const std::vector<Sample*>& antennas) const;

    // `channels` has H, noise and n_rx set as for a detector, and any prior in the order of `out`.
    // The rest of it is not read.
    void decode(const std::vector<const Sample*>& antennas, const Grid& grid, Batch channels,
                float gain, Detector& detector, Decisions out);

private:
    void trace_paths(const Sample* H, int n_rx, float gain);
    void build_channel(int n_rx, Sample* channel);
    void observe(const std::vector<const Sample*>& antennas, size_t start, size_t slot_step,
                 Sample* y) const;
    const float* arrange_prior(const float* prior, const Grid& grid, size_t parts, size_t width);
    int rows(int n_rx) const
    {
        return d_code.orthogonal ? d_code.n_symbols : n_rx * d_code.n_slots;
    }

    LinearCode d_code;
    std::vector<Sample> d_M;
    bool d_real; // the effective channel is, so I and Q can be two problems of half the size
    // For each slot, the z that are sent in it.
    std::vector<std::vector<int>> d_sources;
    std::vector<std::complex<double>> d_paths; // [rx][slot][z]
    std::vector<Sample> d_combiners;           // likewise, each z's of length 1
    std::vector<Sample> d_channels;
    std::vector<Sample> d_observations;
    std::vector<uint8_t> d_labels;
    std::vector<float> d_llrs;
    std::vector<float> d_prior;
};

} // namespace gr::mimo
