#include "blocks/burst_timer.h"

#include "blocks/pdu.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <thread>

namespace gr::mimo {
namespace {

// Seconds for a burst to get from here to the radio, on a busy computer.
constexpr double lead_time = 0.05;
// Seconds and samples for the radio to end one burst before it looks at the next one's time.
constexpr double gap_time = 10e-6;
constexpr double gap_samples = 4;
// A time further off than this is on another clock, and would block the radio.
constexpr double farthest_time = 3600;
// A reading is a round trip to the device. In between, the computer's clock stands in.
constexpr std::chrono::milliseconds reading_lifetime(100);

} // namespace

void BurstTimer::survey(const gr::block& block, double rate)
{
    const block_detail_sptr detail = block.detail();
    for (int port = 0; detail && port < detail->noutputs(); ++port) {
        const buffer_sptr buffer = detail->output(port);
        for (size_t i = 0; i < buffer->nreaders(); ++i) {
            const block_sptr next = buffer->reader(i)->link();
            if (d_run.downstream.emplace(next->unique_id(), rate).second) {
                d_run.feeds_usrp = d_run.feeds_usrp || next->name() == "usrp_sink";
                survey(*next, rate * next->relative_rate());
            }
        }
    }
}

void BurstTimer::read_clock()
{
    // Taken first, so that a slow answer makes bursts later rather than late.
    const HostTime asked_at = std::chrono::steady_clock::now();
    if (d_run.read_at && asked_at - *d_run.read_at < reading_lifetime) {
        return;
    }
    const std::optional<radio_reading> reading = d_clock(d_run.downstream);
    d_run.has_radio = reading.has_value();
    if (!reading) {
        return;
    }
    const Time previous{d_run.reading.seconds, d_run.reading.fraction};
    if (Time{reading->seconds, reading->fraction}.since(previous) < 0) {
        d_run.busy_until.reset(); // someone has set the clock back
    }
    d_run.reading = *reading;
    d_run.read_at = asked_at;
}

Time BurstTimer::now() const
{
    const HostTime host = std::chrono::steady_clock::now();
    const std::chrono::duration<double> passed = host - d_run.read_at.value_or(host);
    return Time{d_run.reading.seconds, d_run.reading.fraction}.after(passed.count());
}

void BurstTimer::warn_once(const char* text)
{
    if (!std::exchange(d_run.warned, true)) {
        d_logger->warn("{:s}", text);
    }
}

void BurstTimer::stamp(Tags& tags, size_t length)
{
    if (!std::exchange(d_run.surveyed, true)) {
        d_run.has_radio = static_cast<bool>(d_clock);
        survey(d_owner, 1);
    }
    if (d_run.has_radio) {
        read_clock();
    }
    const std::optional<Time> wish = read_time(find_tag(tags, tx_time_key()));
    if (!d_run.has_radio) {
        if (!wish && d_run.feeds_usrp && d_owner.detail()->noutputs() > 1) {
            warn_once("bursts go to a USRP with no time, so its antennas will not be aligned: "
                      "give the transmitter radio=<the USRP sink>");
        }
        return;
    }
    const Time present = now();
    const double rate = d_run.reading.sample_rate;
    const double busy = d_run.busy_until ? d_run.busy_until->since(present) : -lead_time;
    Time start = present.after(std::max(lead_time, busy + gap_time + gap_samples / rate));
    if (wish) {
        const double ahead = wish->since(present);
        if (ahead >= std::max(0.0, busy - 1e-9) && ahead <= farthest_time) {
            start = *wish;
        } else {
            warn_once("a burst's tx_time is past, taken, or over an hour away: such bursts go "
                      "as soon as they can");
        }
    }
    d_run.busy_until = start.after(static_cast<double>(length) / rate);
    set_tag(tags, tx_time_key(), to_pmt(start));
}

void BurstTimer::drain() const
{
    while (d_run.busy_until && d_run.busy_until->since(now()) > -lead_time &&
           !boost::this_thread::interruption_requested()) {
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
}

} // namespace gr::mimo
