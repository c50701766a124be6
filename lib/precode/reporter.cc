#include "precode/reporter.h"

#include "core/check.h"

namespace gr::mimo {

Reporter::Reporter(int n_tx, int n_rx, int bits, int every, int groups)
    : d_n_tx(n_tx), d_n_rx(n_rx), d_bits(bits), d_every(in_range("every", every, 1, 1 << 30)),
      d_groups(groups)
{
    Report::check(n_tx, n_rx, bits, groups);
}

std::vector<uint8_t> Reporter::report(const Sample* H, size_t size, double noise_var,
                                      std::optional<int> frame)
{
    const int n_carriers = static_cast<int>(size) / (d_n_rx * d_n_tx);
    Report report = Report::measure(H, n_carriers, d_n_rx, d_n_tx, noise_var, d_groups);
    report.sequence = d_sequence++ % Report::sequence_period;
    report.frame = frame;
    return report.pack(d_bits);
}

} // namespace gr::mimo
