#pragma once

#include "precode/precoder.h"
#include "precode/report.h"

#include <gnuradio/mimo/feedback_config.h>

#include <chrono>

namespace gr::mimo {

// The transmitter's side of the loop: which report to believe, and for how long.
class Feedback {
public:
    // n_rx = 0 takes reports from any receiver. A report's groups must divide n_carriers.
    Feedback(const feedback_config& config, int n_tx, int n_rx, int n_carriers,
             int open_loop_groups);

    const Precoder& precoder() const { return d_precoder; }
    const feedback_counts& counts() const { return d_counts; }

    // Whether the report is accepted.
    bool receive(const uint8_t* bytes, size_t size);

    // Call between frames, with the coming frame's sequence number.
    void start_frame(int sequence);
    // Call before more samples that belong to no frame.
    void check_timeout();

    // The sequence number of the report in use.
    std::optional<int> report() const;
    // One [tx][stream] matrix for each group, scaled so that the total power is n_tx.
    const std::vector<std::vector<Sample>>& matrices() const { return d_matrices; }

private:
    using Clock = std::chrono::steady_clock;

    const char* judge(const Report& report, const std::vector<uint8_t>& bytes);
    int age_of(const Report& report) const;
    void use(std::vector<std::vector<Sample>> matrices);
    void open_the_loop();

    feedback_config d_config;
    Precoder d_precoder;
    int d_n_rx;
    int d_n_carriers;
    int d_open_loop_groups;
    feedback_counts d_counts;
    std::vector<std::vector<Sample>> d_matrices;
    bool d_closed = false;
    std::vector<uint8_t> d_last_bytes;
    int d_last_sequence = 0;
    int d_frame = 0;
    int d_age = 0;
    Clock::time_point d_arrival;
};

} // namespace gr::mimo
