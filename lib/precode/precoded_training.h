// A precoded frame sounds the bare channel as any frame does, for the next report, and then trains
// through the precoder as well. So the receiver needs no memory of its reports, and a precoder made
// from a stale or foreign one costs no packet.
#pragma once

#include "core/types.h"

namespace gr::mimo {

constexpr int precoded_training_symbols(int streams)
{
    return 2 * streams;
}

// A [tx][stream] matrix for each group of carriers.
using Precoders = std::vector<std::vector<Sample>>;

// Writes each stream's training carriers.
void write_precoded_training(int n_carriers, const std::vector<Sample*>& streams);

// antennas = P streams, where carrier i of every n_carriers uses its group's matrix.
void apply_precoders(const Precoders& matrices, size_t n_carriers,
                     const std::vector<const Sample*>& streams, size_t count,
                     const std::vector<Sample*>& antennas);

// From the received training and the bare channel H, as [carrier][rx][tx]. To estimate only the
// precoder, once for each group, keeps what smoothing gained on H.
Precoders estimate_precoders(const std::vector<const Sample*>& training,
                             const std::vector<Sample>& H, double noise_var, int n_tx, int streams,
                             int n_groups);

// The share that the estimate's error adds to the noise.
constexpr double precoder_error(int n_groups, int n_carriers)
{
    return 0.5 * n_groups / n_carriers;
}

// H P, as [carrier][rx][stream].
std::vector<Sample> precoded_channel(const std::vector<Sample>& H, const Precoders& matrices,
                                     int n_tx);

// About the largest eigenvalue of P P^H: 1 where the power goes equally in all directions.
double crowding(const Precoders& matrices, int n_tx);

} // namespace gr::mimo
