#include "schemes/differential_receiver.h"

#include "core/check.h"

#include <utility>

namespace gr::mimo {
namespace {

constexpr size_t blocks_in_hand = 4096;
constexpr size_t window = 16;

} // namespace

DifferentialReceiver::DifferentialReceiver(const CyclicGroup& group, int n_rx,
                                           const std::string& method, std::vector<double> taps)
    : d_group(group), d_n_rx(in_range("n_rx", n_rx, 1, max_antennas)),
      d_decoder(GroupDecoder::make(group, static_cast<GroupDecoder::Method>(choose(
                                              "method", method, GroupDecoder::method_names())))),
      d_taps(std::move(taps))
{
    in_range<size_t>("the number of taps", d_taps.size(), 1, max_taps);
    for (const double tap : d_taps) {
        in_range("taps", tap, -1e6, 1e6);
    }
}

void DifferentialReceiver::restart()
{
    d_samples.clear();
    d_runs.clear();
    d_labels.clear();
    d_elements.clear();
}

void DifferentialReceiver::append(const std::vector<const Sample*>& antennas, size_t first,
                                  size_t count)
{
    const size_t n = d_group.n_tx();
    const size_t old = d_runs.size() - std::min(d_runs.size(), d_taps.size());
    const auto forget = [old](auto& list, size_t width) {
        list.erase(list.begin(), list.begin() + old * width);
    };
    forget(d_samples, d_n_rx * n);
    forget(d_runs, 1);
    forget(d_labels, 1);
    forget(d_elements, n);
    for (size_t block = first; block < first + count; ++block) {
        for (const Sample* antenna : antennas) {
            d_samples.insert(d_samples.end(), antenna + block * n, antenna + (block + 1) * n);
        }
        const bool good =
            is_usable(&d_samples[d_runs.size() * d_n_rx * n], static_cast<int>(d_n_rx * n));
        d_runs.push_back(good ? (d_runs.empty() ? 0 : d_runs.back()) + 1 : 0);
    }
    d_labels.resize(d_runs.size());
    d_elements.resize(d_runs.size() * n);
}

// Decodes blocks into d_guesses, taking the labels before each as they stand.
void DifferentialReceiver::guess(size_t first, size_t count, size_t most_taps)
{
    const size_t n = d_group.n_tx();
    const size_t width = d_n_rx * n;
    d_correlations.assign(count * n, 0);
    for (size_t block = first; block < first + count; ++block) {
        // The taps are only right all together.
        const bool predicts = most_taps > 1 && d_runs[block - 1] >= most_taps;
        for (size_t m = 0; m < n; ++m) {
            std::complex<double> turn = 1;
            for (size_t age = 1; age <= (predicts ? most_taps : 1); ++age) {
                std::complex<double> sum = 0;
                for (size_t i = block * width + m; i < (block + 1) * width; i += n) {
                    sum += d_samples[i] * std::conj(d_samples[i - age * width]);
                }
                d_correlations[(block - first) * n + m] +=
                    sum * std::conj(turn) * (predicts ? d_taps[age - 1] : 1);
                turn *= d_elements[(block - age) * n + m];
            }
        }
    }
    d_guesses.resize(count);
    d_limit_hits += d_decoder->decode(d_correlations.data(), count, d_guesses.data(), nullptr);
}

void DifferentialReceiver::set_label(size_t block, uint32_t label)
{
    d_labels[block] = label;
    for (int m = 0; m < d_group.n_tx() && d_taps.size() > 1; ++m) {
        d_elements[block * d_group.n_tx() + m] = d_group.element(m, label);
    }
}

// Feedback is serial, but lanes need many blocks at once. So a window is decoded on tentative
// labels, and is final up to the first label that changes: all before it were right.
void DifferentialReceiver::decode_from(size_t first)
{
    const size_t end = d_runs.size();
    guess(first, end - first, 1);
    for (size_t block = first; block < end; ++block) {
        set_label(block, d_guesses[block - first]);
    }
    while (first < end && d_taps.size() > 1) {
        const size_t count = std::min(window, end - first);
        guess(first, count, d_taps.size());
        size_t settled = count;
        for (size_t i = 0; i < count; ++i) {
            if (d_guesses[i] != d_labels[first + i]) {
                settled = std::min(settled, i + 1);
                set_label(first + i, d_guesses[i]);
            }
        }
        first += settled;
    }
}

uint64_t DifferentialReceiver::decode(const std::vector<const Sample*>& antennas, size_t n_blocks,
                                      uint32_t* labels)
{
    for (size_t done = 0; done < n_blocks; done += blocks_in_hand) {
        const size_t count = std::min(blocks_in_hand, n_blocks - done);
        const size_t n_labels = labels_for(count);
        append(antennas, done, count);
        decode_from(d_runs.size() - n_labels);
        labels = std::copy_n(d_labels.data() + d_runs.size() - n_labels, n_labels, labels);
    }
    return std::exchange(d_limit_hits, 0);
}

} // namespace gr::mimo
