#include <gnuradio/mimo/link_config.h>

#include "core/check.h"
#include "link/payload.h"
#include "precode/feedback.h"

namespace gr::mimo {

int link_config::groups() const
{
    return report_groups > 0 ? report_groups : std::min(fft_len / 4, 16);
}

void link_config::check() const
{
    const PayloadFormat format(*this);
    format.scheme().check(Detector(detector, modulation, {}), n_rx);
    if (feedback.precoder.empty()) {
        if (format.mode().idle_antennas > 0 || feedback.water_filling) {
            refuse("streams and water_filling need a precoder: use one of ",
                   join(Precoder::names()));
        }
        if (!adapt) {
            return;
        }
    } else if (!format.mode().is_coherent()) {
        refuse(
            "scheme='differential' is for links that do not know their channel: use no precoder");
    }
    power_of_two_in_range("report_groups", groups(), 1, std::min(fft_len / 4, Report::max_groups));
    in_range("report_every", report_every, 1, 1 << 30);
    if (report_bits != 0) {
        in_range("report_bits", report_bits, 2, 16);
    }
    feedback_config judged = feedback;
    judged.precoder = feedback.precoder.empty() ? Precoder::names()[0] : feedback.precoder;
    [[maybe_unused]] const Feedback checked(judged, n_tx, n_rx, format.layout().n_data(), groups());
}

} // namespace gr::mimo
