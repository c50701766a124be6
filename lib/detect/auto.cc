// For each channel, the cheapest method that loses nothing: MMSE where the streams are orthogonal,
// K-best where they are too alike for the layered detector, and that one everywhere else.
#include "detect/algorithms.h"
#include "detect/selection.h"

#include <numeric>

namespace gr::mimo {

KernelPtr make_triage(const Setup& setup);

namespace {

class Auto final : public Kernel {
public:
    explicit Auto(const Setup& setup)
        : d_n_llrs(setup.n_tx * setup.constellation.bits_per_symbol()),
          d_always_wide(setup.settings.k != Settings().k || !setup.settings.regularize),
          d_triage(make_triage(setup)), d_linear(find_algorithm("mmse").make(setup)),
          d_layered(find_algorithm("lord").make(setup)),
          d_wide(find_algorithm("k-best").make(setup)), d_selection(setup)
    {
    }

    Cost run(const Batch& batch) override
    {
        sort_channels(batch);
        if (d_orthogonal.size() == batch.channels) {
            return d_linear->run(batch);
        }
        if (d_alike.size() == batch.channels && !has_prior(batch)) {
            return d_wide->run(batch);
        }
        Cost cost = d_layered->run(batch);
        cost += run_again(*d_linear, batch, d_orthogonal);
        cost += run_again(*d_wide, batch, d_alike);
        return cost;
    }

private:
    static bool has_prior(const Batch& batch)
    {
        return batch.prior != nullptr && batch.out.llrs != nullptr;
    }

    void sort_channels(const Batch& batch)
    {
        d_orthogonal.clear();
        d_alike.clear();
        if (d_always_wide || (batch.n_tx == 1 && !has_prior(batch))) {
            std::vector<size_t>& all = d_always_wide ? d_alike : d_orthogonal;
            all.resize(batch.channels);
            std::iota(all.begin(), all.end(), 0);
            return;
        }
        // Up to two streams the layered detector is exact, and only a code makes them orthogonal.
        if (batch.n_tx <= 2 && (!batch.one_axis || has_prior(batch))) {
            return;
        }
        d_y.assign(batch.channels * batch.n_rx, 0);
        d_labels.resize(batch.channels * batch.n_tx);
        Batch channels = batch;
        channels.y = d_y.data();
        channels.antennas = nullptr;
        channels.start = 0;
        channels.vectors = 1;
        channels.out = {d_labels.data(), nullptr};
        d_triage->run(channels);
        for (size_t c = 0; c < batch.channels; ++c) {
            if (d_labels[c * batch.n_tx] != 0 && !has_prior(batch)) {
                d_orthogonal.push_back(c);
            } else if (d_labels[c * batch.n_tx + 1] != 0) {
                d_alike.push_back(c);
            }
        }
    }

    Cost run_again(Kernel& kernel, const Batch& batch, const std::vector<size_t>& channels)
    {
        const auto blend = [&](size_t place, const float* fresh) {
            const float kept = has_prior(batch) ? strength(batch.prior + place * d_n_llrs) : 0;
            float* llrs = batch.out.llrs + place * d_n_llrs;
            for (size_t bit = 0; bit < d_n_llrs; ++bit) {
                llrs[bit] = kept * llrs[bit] + (1 - kept) * fresh[bit];
            }
        };
        Cost cost;
        for (const size_t channel : channels) {
            d_selection.add(batch, channel, 0, batch.vectors);
            if (d_selection.is_full() || channel == channels.back()) {
                cost += d_selection.run(kernel, batch, blend);
            }
        }
        return cost;
    }

    // From 0 to 1. K-best has no use for a prior, and the stronger it is, the less the layered
    // detector's greedy steps go wrong. In between, a blend of the two beats either.
    float strength(const float* prior) const
    {
        constexpr float sure = 4;
        constexpr float enough = 3;
        float sum = 0;
        for (size_t bit = 0; bit < d_n_llrs; ++bit) {
            sum += std::isfinite(prior[bit]) ? std::min(std::abs(prior[bit]), sure) : 0;
        }
        return std::min(sum / (enough * static_cast<float>(d_n_llrs)), 1.0F);
    }

    size_t d_n_llrs;    // of a vector
    bool d_always_wide; // K-best's options ask for it
    KernelPtr d_triage;
    KernelPtr d_linear;
    KernelPtr d_layered;
    KernelPtr d_wide;
    std::vector<size_t> d_orthogonal;
    std::vector<size_t> d_alike;
    Selection d_selection;
    std::vector<Sample> d_y;
    std::vector<uint8_t> d_labels;
};

} // namespace

KernelPtr make_auto(const Setup& setup)
{
    return std::make_unique<Auto>(setup);
}

} // namespace gr::mimo
