#include "channel/propagation.h"

#include "check.h"

namespace gr::mimo {

Propagation::Propagation(const channel_config& config)
    : d_fading(config), d_memory(d_fading.delays().back()),
      d_lines(config.n_tx, std::vector<Sample>(d_memory))
{
    set_frequency_offset(config.frequency_offset);
    for (int rx = 0; rx < config.n_rx; ++rx) {
        d_noise.emplace_back(config.seed, 1 + rx);
    }
}

void Propagation::set_frequency_offset(double cycles_per_sample)
{
    in_range("frequency_offset, in cycles a sample,", cycles_per_sample, -0.5, 0.5);
    d_step = std::polar(1.0, 2 * M_PI * cycles_per_sample);
}

void Propagation::run(const std::vector<const Sample*>& in, size_t first, size_t count,
                      double noise_var, const std::vector<Sample*>& out)
{
    for (size_t tx = 0; tx < in.size(); ++tx) {
        d_lines[tx].insert(d_lines[tx].end(), in[tx] + first, in[tx] + first + count);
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
        line.erase(line.begin(), line.begin() + static_cast<ptrdiff_t>(count));
    }

    const auto noise_std = static_cast<float>(std::sqrt(noise_var));
    for (size_t i = first; i < first + count; ++i, d_phase *= d_step) {
        const Sample turn(d_phase);
        for (size_t rx = 0; rx < out.size(); ++rx) {
            out[rx][i] = out[rx][i] * turn + (noise_std > 0 ? d_noise[rx]() * noise_std : Sample());
        }
    }
}

} // namespace gr::mimo
