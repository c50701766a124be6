#include "schemes/cdm.h"

#include "core/check.h"
#include "schemes/rotation.h"

#include <cstring>

namespace gr::mimo {
namespace {

// [group][block][width] becomes [block][group][width].
template <class T>
void regroup(const T* from, size_t groups, size_t blocks, size_t width, T* to)
{
    for (size_t block = 0; block < blocks; ++block) {
        for (size_t group = 0; group < groups; ++group) {
            // In pieces of a fixed size, which spare a call for each.
            const T* source = from + (group * blocks + block) * width;
            size_t i = 0;
            for (; i + 4 <= width; i += 4) {
                std::memcpy(to + i, source + i, 4 * sizeof(T));
            }
            to = std::copy_n(source + i, width - i, to + i);
        }
    }
}

} // namespace

Cdm::Cdm(int n_tx, int n_carriers, int spreading)
    : d_n_tx(n_tx), d_n_carriers(n_carriers), d_spreading(spreading),
      d_groups(n_carriers / spreading)
{
    int longest = longest_spreading;
    while (n_tx * longest > max_streams || n_carriers % longest != 0) {
        longest /= 2;
    }
    if (spreading > longest) {
        refuse("spreading=", spreading, " is too long: with n_tx=", n_tx, " use at most ", longest,
               ". n_tx * spreading may reach ", max_streams, ", and spreading must divide the ",
               n_carriers, " data carriers");
    }
    for (const std::complex<double> entry : equal_spread(spreading)) {
        d_hadamard.push_back(static_cast<float>(entry.real()));
    }
}

void Cdm::check(const Detector& detector, int n_rx) const
{
    // First without spreading, so that a refusal speaks of the user's antennas.
    detector.check_shape(n_rx, d_n_tx);
    detector.check_shape(n_rx * d_spreading, d_n_tx * d_spreading);
}

void Cdm::encode(const Sample* points, size_t n_blocks, const std::vector<Sample*>& antennas)
{
    for (size_t block = 0; block < n_blocks; ++block) {
        for (int group = 0; group < d_groups; ++group) {
            for (int tx = 0; tx < d_n_tx; ++tx, points += d_spreading) {
                Sample* symbol = antennas[tx] + block * d_n_carriers;
                for (int chip = 0; chip < d_spreading; ++chip) {
                    Sample sum = 0;
                    for (int code = 0; code < d_spreading; ++code) {
                        sum += d_hadamard[chip * d_spreading + code] * points[code];
                    }
                    symbol[carrier(group, chip)] = sum;
                }
            }
        }
    }
}

// The paper's equation (6), for each group.
void Cdm::build_effective_channels(const Sample* H, int n_rx)
{
    d_channels.resize(static_cast<size_t>(d_n_carriers) * n_rx * d_n_tx * d_spreading);
    Sample* entry = d_channels.data();
    for (int group = 0; group < d_groups; ++group) {
        for (int rx = 0; rx < n_rx; ++rx) {
            for (int chip = 0; chip < d_spreading; ++chip) {
                const Sample* gains = H + (carrier(group, chip) * n_rx + rx) * d_n_tx;
                for (int tx = 0; tx < d_n_tx; ++tx) {
                    for (int code = 0; code < d_spreading; ++code) {
                        *entry++ = gains[tx] * d_hadamard[chip * d_spreading + code];
                    }
                }
            }
        }
    }
}

void Cdm::gather_observations(const Reception& reception)
{
    const size_t rows = reception.antennas.size() * d_spreading;
    d_observations.resize(d_groups * reception.n_blocks * rows);
    for (int group = 0; group < d_groups; ++group) {
        Sample* row = d_observations.data() + group * reception.n_blocks * rows;
        for (const Sample* antenna : reception.antennas) {
            for (int chip = 0; chip < d_spreading; ++chip, ++row) {
                const Sample* from = antenna + carrier(group, chip);
                for (size_t block = 0; block < reception.n_blocks; ++block) {
                    row[block * rows] = from[block * d_n_carriers];
                }
            }
        }
    }
}

void Cdm::decode(const Reception& reception, Detector& detector, Decisions out)
{
    const auto n_rx = static_cast<int>(reception.antennas.size());
    const float noise_std = std::sqrt(reception.noise_var);
    Batch batch;
    batch.channels = d_groups;
    batch.vectors = reception.n_blocks;
    batch.n_rx = n_rx * d_spreading;
    batch.n_tx = d_n_tx * d_spreading;
    batch.noise_std = &noise_std;
    if (d_spreading == 1) {
        // Each carrier is a problem as it stands, so nothing need be copied.
        batch.H = reception.H;
        batch.antennas = reception.antennas.data();
        batch.row_length = d_n_carriers;
        batch.prior = reception.prior;
        batch.out = out;
        detector.run(batch);
        return;
    }
    build_effective_channels(reception.H, n_rx);
    gather_observations(reception);
    batch.H = d_channels.data();
    batch.y = d_observations.data();
    const size_t n_points = reception.n_blocks * points_per_block();
    if (out.llrs != nullptr) {
        const size_t bits = detector.constellation().bits_per_symbol();
        d_llrs.resize(n_points * bits);
        batch.out.llrs = d_llrs.data();
        if (reception.prior != nullptr) {
            d_prior.resize(d_llrs.size());
            regroup(reception.prior, reception.n_blocks, d_groups, batch.n_tx * bits,
                    d_prior.data());
            batch.prior = d_prior.data();
        }
        detector.run(batch);
        regroup(d_llrs.data(), d_groups, reception.n_blocks, batch.n_tx * bits, out.llrs);
    } else {
        d_labels.resize(n_points);
        batch.out.labels = d_labels.data();
        detector.run(batch);
        regroup(d_labels.data(), d_groups, reception.n_blocks, batch.n_tx, out.labels);
    }
}

} // namespace gr::mimo
