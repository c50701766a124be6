#include "precode/feedback.h"

#include "core/check.h"

namespace gr::mimo {

Feedback::Feedback(const feedback_config& config, int n_tx, int n_rx, int n_carriers,
                   int open_loop_groups)
    : d_config(config), d_precoder(config.precoder, n_tx, config.streams, config.water_filling),
      d_n_rx(n_rx), d_n_carriers(n_carriers), d_open_loop_groups(open_loop_groups)
{
    in_range("report_lifetime", config.report_lifetime, 1, Report::frame_period / 2);
    if (!(config.report_timeout > 0)) {
        refuse("report_timeout=", config.report_timeout, " does not work: use seconds above 0");
    }
    for (const char* fate :
         {"accepted", "late", "doubled", "reordered", "corrupt", "mismatched", "lost", "expired"}) {
        d_counts[fate] = 0;
    }
    open_the_loop();
}

std::optional<int> Feedback::report() const
{
    return d_closed ? std::optional(d_last_sequence) : std::nullopt;
}

void Feedback::use(std::vector<std::vector<Sample>> matrices)
{
    const float gain =
        std::sqrt(static_cast<float>(d_precoder.n_tx()) / static_cast<float>(d_precoder.streams()));
    d_matrices = std::move(matrices);
    for (std::vector<Sample>& P : d_matrices) {
        std::for_each(P.begin(), P.end(), [gain](Sample& entry) { entry *= gain; });
    }
}

// With antennas to spare, the beams differ from group to group, which gives diversity.
void Feedback::open_the_loop()
{
    std::vector<std::vector<Sample>> matrices(d_open_loop_groups);
    for (int group = 0; group < d_open_loop_groups; ++group) {
        matrices[group] = d_precoder.open_loop(group);
    }
    use(std::move(matrices));
    d_counts["expired"] += d_closed ? 1 : 0;
    d_closed = false;
}

int Feedback::age_of(const Report& report) const
{
    return report.frame ? (d_frame - *report.frame) & (Report::frame_period - 1) : 0;
}

const char* Feedback::judge(const Report& report, const std::vector<uint8_t>& bytes)
{
    if (report.n_tx != d_precoder.n_tx() || (d_n_rx != 0 && report.n_rx != d_n_rx) ||
        d_n_carriers % report.factors.size() != 0) {
        return "mismatched";
    }
    if (bytes == d_last_bytes) {
        return "doubled";
    }
    if (age_of(report) >= d_config.report_lifetime) {
        return "late";
    }
    // Once the last report has expired any number will do, so a receiver may restart.
    const int step = (report.sequence - d_last_sequence) & (Report::sequence_period - 1);
    if (d_closed && step >= Report::sequence_period / 2) {
        return "reordered";
    }
    if (!d_last_bytes.empty() && step > 1 && step < Report::sequence_period / 2) {
        d_counts["lost"] += step - 1;
    }
    return nullptr;
}

bool Feedback::receive(const uint8_t* bytes, size_t size)
{
    check_timeout();
    const std::optional<Report> report = Report::parse(bytes, size);
    if (!report) {
        ++d_counts["corrupt"];
        return false;
    }
    std::vector<uint8_t> copy(bytes, bytes + size);
    if (const char* fault = judge(*report, copy)) {
        ++d_counts[fault];
        return false;
    }
    ++d_counts["accepted"];
    std::vector<std::vector<Sample>> matrices;
    matrices.reserve(report->factors.size());
    for (const ComplexMatrix& factor : report->factors) {
        matrices.push_back(d_precoder.matrix(factor));
    }
    use(std::move(matrices));
    d_closed = true;
    d_last_bytes = std::move(copy);
    d_last_sequence = report->sequence;
    d_age = age_of(*report);
    d_arrival = Clock::now();
    return true;
}

void Feedback::check_timeout()
{
    if (d_closed &&
        std::chrono::duration<double>(Clock::now() - d_arrival).count() > d_config.report_timeout) {
        open_the_loop();
    }
}

void Feedback::start_frame(int sequence)
{
    d_frame = sequence;
    check_timeout();
    if (d_closed && ++d_age > d_config.report_lifetime) {
        open_the_loop();
    }
}

} // namespace gr::mimo
