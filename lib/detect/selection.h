#pragma once

#include "detect/kernel.h"

namespace gr::mimo {

// Some of a batch's problems, packed together so that they fill the lanes of a second kernel.
class Selection {
public:
    explicit Selection(const Setup& setup) : d_width(setup.constellation.bits_per_symbol()) {}

    // Enough to keep the lanes busy, and still in the cache.
    bool is_full() const { return d_noise_std.size() >= 64; }

    // Takes `count` of a channel's vectors, the same number each time.
    void add(const Batch& batch, size_t channel, size_t first, size_t count)
    {
        const size_t n_gains = static_cast<size_t>(batch.n_rx) * batch.n_tx;
        d_H.insert(d_H.end(), batch.H + channel * n_gains, batch.H + (channel + 1) * n_gains);
        d_noise_std.push_back(batch.noise_std[channel * batch.noise_stride]);
        for (size_t k = first; k < first + count; ++k) {
            const size_t place = batch.place(channel, k);
            d_places.push_back(place);
            for (int rx = 0; rx < batch.n_rx; ++rx) {
                d_y.push_back(batch.antennas != nullptr ? batch.antennas[rx][place]
                                                        : batch.y[place * batch.n_rx + rx]);
            }
        }
    }

    // Runs the kernel without a prior, and empties the selection. Labels replace those in the
    // batch, and LLRs go to take(place, llrs). Returns what the kernel does.
    template <class Take>
    Cost run(Kernel& kernel, const Batch& batch, Take take)
    {
        if (d_places.empty()) {
            return {};
        }
        const Cost cost = kernel.run(packed(batch));
        const size_t n_tx = batch.n_tx;
        for (size_t i = 0; i < d_places.size(); ++i) {
            if (batch.out.llrs != nullptr) {
                take(d_places[i], &d_llrs[i * n_tx * d_width]);
            } else {
                std::copy_n(&d_labels[i * n_tx], n_tx, batch.out.labels + d_places[i] * n_tx);
            }
        }
        d_places.clear();
        d_H.clear();
        d_y.clear();
        d_noise_std.clear();
        return cost;
    }

private:
    Batch packed(const Batch& whole)
    {
        Batch batch;
        batch.channels = d_noise_std.size();
        batch.vectors = d_places.size() / batch.channels;
        batch.n_rx = whole.n_rx;
        batch.n_tx = whole.n_tx;
        batch.one_axis = whole.one_axis;
        batch.H = d_H.data();
        batch.y = d_y.data();
        batch.noise_std = d_noise_std.data();
        batch.noise_stride = 1;
        if (whole.out.llrs != nullptr) {
            d_llrs.resize(d_places.size() * whole.n_tx * d_width);
            batch.out.llrs = d_llrs.data();
        } else {
            d_labels.resize(d_places.size() * whole.n_tx);
            batch.out.labels = d_labels.data();
        }
        return batch;
    }

    size_t d_width;
    std::vector<size_t> d_places;
    std::vector<Sample> d_H;
    std::vector<Sample> d_y;
    std::vector<float> d_noise_std;
    std::vector<uint8_t> d_labels;
    std::vector<float> d_llrs;
};

} // namespace gr::mimo
