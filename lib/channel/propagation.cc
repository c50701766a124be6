#include "channel/propagation.h"

#include "core/check.h"

#include <functional>

namespace gr::mimo {

Propagation::Propagation(const channel_config& config, uint32_t random_stream)
    : d_fading(config, random_stream), d_memory(d_fading.delays().back()),
      d_ramp(in_range("ramp", config.ramp, 0, 1 << 30)),
      d_lines(config.n_tx, std::vector<Sample>(d_memory))
{
    for (int tx = 0; tx < config.n_tx; ++tx) {
        d_chains.emplace_back(config, tx);
    }
    if (std::all_of(d_chains.begin(), d_chains.end(), std::mem_fn(&TransmitChain::flawless))) {
        d_chains.clear();
    }
}

void Propagation::run(const std::vector<const Sample*>& in, size_t first, size_t count,
                      const std::vector<Sample*>& out, double tx_power)
{
    const size_t eaten = std::min(d_silent, count);
    d_silent -= eaten;
    for (size_t tx = 0; tx < in.size(); ++tx) {
        std::vector<Sample>& line = d_lines[tx];
        line.resize(std::max(line.size(), d_memory + count));
        std::fill_n(line.data() + d_memory, eaten, Sample());
        std::copy_n(in[tx] + first + eaten, count - eaten, line.data() + d_memory + eaten);
    }
    for (size_t tx = 0; tx < d_chains.size(); ++tx) {
        Sample* fresh = d_lines[tx].data() + d_memory;
        d_chains[tx].run(fresh, count, tx_power / static_cast<double>(in.size()));
        // The amplifier eats the leakage too.
        std::fill_n(fresh, eaten, Sample());
    }
    for (Sample* antenna : out) {
        std::fill_n(antenna + first, count, Sample());
    }
    const Sample* gains = d_fading.gains().data();
    for (const int delay : d_fading.delays()) {
        for (Sample* antenna : out) {
            for (const std::vector<Sample>& line : d_lines) {
                const Sample gain = *gains++;
                const Sample* delayed = line.data() + d_memory - delay;
                for (size_t i = 0; i < count; ++i) {
                    antenna[first + i] += gain * delayed[i];
                }
            }
        }
    }
    for (std::vector<Sample>& line : d_lines) {
        std::copy(line.data() + count, line.data() + count + d_memory, line.data());
    }
}

} // namespace gr::mimo
