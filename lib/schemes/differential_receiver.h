#pragma once

#include "schemes/group_decoder.h"

namespace gr::mimo {

// Decodes a stream of differential blocks in flat fading. Each is compared with a prediction from
// the blocks before it: equation (7) of Ling, Mow, Li and Kot. One tap of 1 is plain decoding.
//
// A block of zeros or NaN costs its own label and the next. The prediction then starts afresh.
class DifferentialReceiver {
public:
    static constexpr int max_antennas = 1024;
    static constexpr int max_taps = 64;

    DifferentialReceiver(const CyclicGroup& group, int n_rx, const std::string& method,
                         std::vector<double> taps);

    // The next block will be a reference, which has no label.
    void restart();
    size_t labels_for(size_t n_blocks) const
    {
        return n_blocks - (n_blocks > 0 && d_runs.empty() ? 1 : 0);
    }

    // Returns how many searches the node limit cut short.
    uint64_t decode(const std::vector<const Sample*>& antennas, size_t n_blocks, uint32_t* labels);

private:
    void append(const std::vector<const Sample*>& antennas, size_t first, size_t count);
    void guess(size_t first, size_t count, size_t most_taps);
    void set_label(size_t block, uint32_t label);
    void decode_from(size_t first);

    CyclicGroup d_group;
    size_t d_n_rx;
    std::unique_ptr<GroupDecoder> d_decoder;
    std::vector<double> d_taps;
    // For the blocks in hand: samples as [block][antenna][slot], and how many good ones end there.
    std::vector<std::complex<double>> d_samples;
    std::vector<size_t> d_runs;
    std::vector<uint32_t> d_labels;
    std::vector<std::complex<double>> d_elements; // [block][slot]
    std::vector<std::complex<double>> d_correlations;
    std::vector<uint32_t> d_guesses;
    uint64_t d_limit_hits = 0;
};

} // namespace gr::mimo
