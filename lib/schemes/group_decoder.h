#pragma once

#include "schemes/cyclic_group.h"

#include <algorithm>
#include <memory>

namespace gr::mimo {

// Finds the label l that maximizes sum over m of Re(c[m] conj(element(m, l))), where c correlates
// a block with its reference: equation (4) of Ling, Mow, Li and Kot, "Multiple-antenna differential
// lattice decoding", 2005. Correlations that are all zero, or not finite, give label 0 and LLRs of
// 0.
class GroupDecoder {
public:
    enum Method { ml, lll_zf, lll_sic, exact, augmented };
    static constexpr double llr_clip = 8;

    static const std::vector<std::string>& method_names();
    static std::unique_ptr<GroupDecoder> make(const CyclicGroup& group, Method method);

    virtual ~GroupDecoder() = default;

    // Takes n_tx correlations for each of `count` blocks. With `llrs`, which `ml` and `augmented`
    // fill with clipped max-log values, they must be over the noise variance. Returns how many
    // searches the node limit cut short.
    virtual uint64_t decode(const std::complex<double>* correlations, size_t count,
                            uint32_t* labels, float* llrs) = 0;
};

// The best labels seen for one block, overall and with each value of each bit.
class LabelScores {
public:
    LabelScores(int bits, bool soft) : d_bits(soft ? bits : 0)
    {
        std::fill_n(d_most, 2 * d_bits, -1e300);
    }

    void add(uint32_t label, double score)
    {
        if (score > d_best_score) {
            d_best_score = score;
            d_best = label;
        }
        for (int bit = 0; bit < d_bits; ++bit) {
            double& most = d_most[2 * bit + ((label >> bit) & 1U)];
            most = std::max(most, score);
        }
    }

    // Lower scores change nothing.
    double threshold() const { return d_best_score - (d_bits > 0 ? GroupDecoder::llr_clip : 0); }

    void write(size_t block, uint32_t* labels, float* llrs) const
    {
        labels[block] = d_best;
        for (int bit = 0; bit < d_bits; ++bit) {
            const double gap = d_most[2 * bit + 1] - d_most[2 * bit];
            llrs[(block + 1) * d_bits - 1 - bit] = static_cast<float>(
                std::clamp(gap, -GroupDecoder::llr_clip, GroupDecoder::llr_clip));
        }
    }

private:
    int d_bits;
    uint32_t d_best = 0;
    double d_best_score = -1e300;
    double d_most[2 * CyclicGroup::max_bits];
};

inline bool is_usable(const std::complex<double>* correlations, int n)
{
    double sum = 0;
    for (int m = 0; m < n; ++m) {
        sum += std::abs(correlations[m].real()) + std::abs(correlations[m].imag());
    }
    return sum > 1e-150 && sum < 1e150;
}

std::unique_ptr<GroupDecoder> make_lattice_decoder(const CyclicGroup& group,
                                                   GroupDecoder::Method method);

} // namespace gr::mimo
