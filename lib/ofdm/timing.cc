#include "ofdm/timing.h"

#include <numeric>

namespace gr::mimo {

Timing::Timing(const Description& description)
    : d_description(description), d_reader(description), d_ifft(description.fft_len)
{
    // Without a taper, a path's sidelobes would look like other paths.
    for (const int frequency : description.frequencies) {
        d_taper.emplace_back(
            phasor(two_pi / 4 * frequency / (description.frequencies.back() + 1)).real());
    }
    std::fill_n(d_ifft.get_inbuf(), description.fft_len, Sample());
}

Planes& Timing::read_responses(const Samples& samples)
{
    d_reader.read(samples, 0, d_frame);
    least_squares(d_description, d_frame.training, d_responses);
    return d_responses;
}

double Timing::measure(const Samples& samples)
{
    const int n_used = d_description.n_used();
    d_profile.assign(d_description.fft_len, 0);
    read_responses(samples);
    for (int rx = 0; rx < d_description.n_rx; ++rx) {
        double total = 1e-60;
        for (size_t plane = 0; plane < d_responses.planes(); ++plane) {
            total += wide_energy(d_responses.at(plane, rx), n_used);
        }
        for (int tx = 0; tx < d_description.n_tx; ++tx) {
            Sample* response = d_responses.at(tx, rx);
            scale(response, static_cast<float>(1 / std::sqrt(total)), n_used, response);
            for (const int first : {0, n_used / 2}) {
                multiply(response + first, &d_taper[first], n_used / 2,
                         d_ifft.get_inbuf() + d_description.bin(first));
            }
            d_ifft.execute();
            const Sample* paths = d_ifft.get_outbuf();
            for (size_t delay = 0; delay < d_profile.size(); ++delay) {
                d_profile[delay] += std::norm(paths[delay]);
            }
        }
    }
    const double total = std::accumulate(d_profile.begin(), d_profile.end(), 1e-30);
    const double squares =
        std::inner_product(d_profile.begin(), d_profile.end(), d_profile.begin(), 0.0);
    return squares * d_description.fft_len / (total * total);
}

int Timing::best_shift()
{
    const int n = d_description.fft_len;
    d_scratch = d_profile;
    std::nth_element(d_scratch.begin(), d_scratch.begin() + n / 2, d_scratch.end());
    const auto n_paths = static_cast<float>(d_description.n_rx * d_description.n_tx);
    const float peak = *std::max_element(d_profile.begin(), d_profile.end());
    const float floor = std::min(d_scratch[n / 2] * (1 + 7 / std::sqrt(n_paths)), 0.5F * peak);

    const int centre = d_description.cp_len / 2;
    std::vector<float>& cost = d_scratch;
    cost.assign(n, 0);
    for (int delay = 0; delay < n; ++delay) {
        const float power = d_profile[delay] - floor;
        if (!(power > 0)) {
            continue;
        }
        for (int i = 0; i < n; ++i) {
            const int shift = i - n / 2;
            const auto off_centre =
                static_cast<float>(std::abs(((delay - shift - centre + n / 2) & (n - 1)) - n / 2));
            const float outside = std::max(off_centre - static_cast<float>(centre), 0.0F);
            cost[i] +=
                power * (outside + 1e-3F * off_centre * off_centre / static_cast<float>(centre));
        }
    }
    return static_cast<int>(std::min_element(cost.begin(), cost.end()) - cost.begin()) - n / 2;
}

} // namespace gr::mimo
