#include "schemes/space_time.h"

#include "core/check.h"

#include <array>

namespace gr::mimo {

SpaceTimeCoder::SpaceTimeCoder(LinearCode code)
    : d_code(std::move(code)), d_M(d_code.M.begin(), d_code.M.end()),
      d_real(d_code.orthogonal &&
             std::all_of(d_M.begin(), d_M.end(), [](Sample entry) { return entry.imag() == 0; })),
      d_sources(d_code.n_slots)
{
    for (int slot = 0; slot < d_code.n_slots; ++slot) {
        std::vector<int>& sources = d_sources[slot];
        for (int tx = 0; tx < d_code.n_tx; ++tx) {
            const int source = d_code.entry(tx, slot).source;
            if (std::find(sources.begin(), sources.end(), source) == sources.end()) {
                sources.push_back(source);
            }
        }
    }
}

void SpaceTimeCoder::check(const Detector& detector, int n_rx) const
{
    in_range("n_rx", n_rx, 1, max_observations / 2);
    detector.check_shape(rows(n_rx), d_code.n_symbols, d_real && detector.takes_one_axis());
}

void SpaceTimeCoder::encode(const Sample* points, const Grid& grid, float gain,
                            const std::vector<Sample*>& antennas) const
{
    const int n = d_code.n_symbols;
    std::array<Sample, max_streams> z;
    for (size_t i = 0; i < grid.codewords * grid.channels; ++i, points += n) {
        for (int m = 0; m < n; ++m) {
            z[m] = 0;
            for (int k = 0; k < n; ++k) {
                z[m] += d_M[m * n + k] * points[k] * gain;
            }
        }
        const size_t start =
            i % grid.channels * grid.channel_step + i / grid.channels * grid.codeword_step;
        for (int tx = 0; tx < d_code.n_tx; ++tx) {
            for (int slot = 0; slot < d_code.n_slots; ++slot) {
                const LinearCode::Entry& entry = d_code.entry(tx, slot);
                const Sample value = slot < d_code.first_conjugated_slot
                                         ? z[entry.source]
                                         : std::conj(z[entry.source]);
                antennas[tx][start + slot * grid.slot_step] = Sample(entry.factor) * value;
            }
        }
    }
}

// How each z reaches each antenna in each slot, once the conjugated slots are conjugated back.
void SpaceTimeCoder::trace_paths(const Sample* H, int n_rx, float gain)
{
    d_paths.assign(n_rx * d_code.n_slots * d_code.n_symbols, 0);
    std::complex<double>* row = d_paths.data();
    for (int rx = 0; rx < n_rx; ++rx) {
        for (int slot = 0; slot < d_code.n_slots; ++slot, row += d_code.n_symbols) {
            for (int tx = 0; tx < d_code.n_tx; ++tx) {
                const LinearCode::Entry& entry = d_code.entry(tx, slot);
                const std::complex<double> path =
                    std::complex<double>(H[rx * d_code.n_tx + tx]) * entry.factor * double{gain};
                row[entry.source] += slot < d_code.first_conjugated_slot ? path : std::conj(path);
            }
        }
    }
}

// For an orthogonal code, maximum-ratio combining loses nothing and leaves diag(lengths) M.
void SpaceTimeCoder::build_channel(int n_rx, Sample* channel)
{
    const int n = d_code.n_symbols;
    const int n_rows = n_rx * d_code.n_slots;
    if (!d_code.orthogonal) {
        for (int i = 0; i < n_rows * n; ++i) {
            std::complex<double> sum = 0;
            for (int m = 0; m < n; ++m) {
                sum += d_paths[i / n * n + m] * d_code.M[m * n + i % n];
            }
            channel[i] = sum;
        }
        return;
    }
    d_combiners.resize(d_paths.size());
    for (int m = 0; m < n; ++m) {
        double energy = 0;
        for (int row = 0; row < n_rows; ++row) {
            energy += std::norm(d_paths[row * n + m]);
        }
        const double length = std::sqrt(energy);
        const double inverse = length > 0 ? 1 / length : 0;
        for (int row = 0; row < n_rows; ++row) {
            d_combiners[row * n + m] = std::conj(d_paths[row * n + m]) * inverse;
        }
        for (int k = 0; k < n; ++k) {
            channel[m * n + k] = d_M[m * n + k] * static_cast<float>(length);
        }
    }
}

void SpaceTimeCoder::observe(const std::vector<const Sample*>& antennas, size_t start,
                             size_t slot_step, Sample* y) const
{
    const int n = d_code.n_symbols;
    std::fill_n(y, n * static_cast<int>(d_code.orthogonal), Sample());
    int row = 0;
    for (const Sample* antenna : antennas) {
        for (int slot = 0; slot < d_code.n_slots; ++slot, ++row) {
            const Sample received = antenna[start + slot * slot_step];
            const Sample value =
                slot < d_code.first_conjugated_slot ? received : std::conj(received);
            if (!d_code.orthogonal) {
                y[row] = value;
                continue;
            }
            for (const int m : d_sources[slot]) {
                y[m] += d_combiners[row * n + m] * value;
            }
        }
    }
}

// [codeword][channel][symbol][part] becomes [channel][codeword][part][symbol], of `width` LLRs
// each.
const float* SpaceTimeCoder::arrange_prior(const float* prior, const Grid& grid, size_t parts,
                                           size_t width)
{
    const size_t n = d_code.n_symbols;
    d_prior.resize(d_llrs.size());
    for (size_t i = 0; i < grid.codewords * grid.channels; ++i) {
        const size_t to = grid.by_channel(i) * parts * n;
        for (size_t m = 0; m < n; ++m) {
            for (size_t part = 0; part < parts; ++part, prior += width) {
                std::copy_n(prior, width, &d_prior[(to + part * n + m) * width]);
            }
        }
    }
    return d_prior.data();
}

void SpaceTimeCoder::decode(const std::vector<const Sample*>& antennas, const Grid& grid,
                            Batch channels, float gain, Detector& detector, Decisions out)
{
    const Constellation& constellation = detector.constellation();
    const int n_rx = channels.n_rx;
    const size_t n = d_code.n_symbols;
    const size_t n_rows = rows(n_rx);
    const bool one_axis = d_real && detector.takes_one_axis();
    const size_t parts = one_axis ? constellation.axes() : 1;
    d_channels.resize(grid.channels * n_rows * n);
    d_observations.resize(grid.channels * grid.codewords * parts * n_rows);
    Sample* y = d_observations.data();
    for (size_t c = 0; c < grid.channels; ++c) {
        trace_paths(channels.H + c * n_rx * d_code.n_tx, n_rx, gain);
        build_channel(n_rx, &d_channels[c * n_rows * n]);
        for (size_t k = 0; k < grid.codewords; ++k, y += parts * n_rows) {
            observe(antennas, c * grid.channel_step + k * grid.codeword_step, grid.slot_step, y);
            for (size_t m = 0; m < n && parts == 2; ++m) {
                y[n + m] = y[m].imag();
                y[m] = y[m].real();
            }
        }
    }

    Batch& batch = channels;
    batch.channels = grid.channels;
    batch.vectors = grid.codewords * parts;
    batch.n_rx = static_cast<int>(n_rows);
    batch.n_tx = d_code.n_symbols;
    batch.one_axis = one_axis;
    batch.H = d_channels.data();
    batch.y = d_observations.data();
    const size_t width = constellation.bits_per_symbol() / parts;
    const size_t count = batch.channels * batch.vectors * n;
    d_labels.resize(out.labels != nullptr ? count : 0);
    d_llrs.resize(out.llrs != nullptr ? count * width : 0);
    batch.out = out.llrs != nullptr ? Decisions{nullptr, d_llrs.data()}
                                    : Decisions{d_labels.data(), nullptr};
    if (batch.prior != nullptr && out.llrs != nullptr) {
        batch.prior = arrange_prior(batch.prior, grid, parts, width);
    }
    detector.run(batch);

    for (size_t i = 0; i < grid.codewords * grid.channels; ++i) {
        const size_t from = grid.by_channel(i) * parts * n;
        for (size_t m = 0; m < n; ++m) {
            if (out.labels != nullptr) {
                const unsigned first = d_labels[from + m];
                *out.labels++ = parts == 2 ? first << width | d_labels[from + n + m] : first;
                continue;
            }
            for (size_t part = 0; part < parts; ++part) {
                out.llrs = std::copy_n(&d_llrs[(from + part * n + m) * width], width, out.llrs);
            }
        }
    }
}

} // namespace gr::mimo
