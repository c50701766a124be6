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

// Writes each stream's training carriers.
void write_precoded_training(int n_carriers, const std::vector<Sample*>& streams);

// antennas = P streams, where carrier i of every n_carriers uses its group's [tx][stream] matrix.
void apply_precoders(const std::vector<std::vector<Sample>>& matrices, size_t n_carriers,
                     const std::vector<const Sample*>& streams, size_t count,
                     const std::vector<Sample*>& antennas);

// [carrier][rx][stream], from the received training and the bare channel H at unit noise. Only the
// precoder is estimated, once for each group, which keeps what smoothing gained on H.
std::vector<Sample> estimate_precoded_channel(const std::vector<const Sample*>& training,
                                              const std::vector<Sample>& H, int n_tx, int streams,
                                              int n_groups);

} // namespace gr::mimo
