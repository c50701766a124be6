#include "link/synchronizer.h"

#include "ofdm/clock.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>

namespace gr::mimo {
namespace {

// A payload is not white across antennas or frequency, so it fools the search more than noise does.
constexpr float least_strength_inside_frame = 0.35F;
constexpr int64_t never = std::numeric_limits<int64_t>::max();

} // namespace

Synchronizer::Synchronizer(const link_config& config)
    : d_of_station(config.station), d_format(config), d_layout(d_format.layout()),
      d_search(d_layout), d_acquisition(d_layout),
      d_lookback(std::max(FrameSearch::lookback * d_layout.period(),
                          d_layout.short_training_len() + FrameSearch::delay * d_layout.period() +
                              2 * d_layout.fft_len)),
      d_history(d_layout.n_rx, d_lookback)
{
}

void Synchronizer::push(const std::vector<const Sample*>& antennas, size_t count)
{
    int64_t oldest = d_searched - d_lookback;
    if (!d_candidates.empty()) {
        oldest = std::min(oldest, d_candidates.front().start - d_layout.fft_len);
    }
    if (d_current) {
        oldest = std::min(oldest, d_current->start);
    }
    d_history.push(antennas, count, oldest);
}

int64_t Synchronizer::due(const Candidate& candidate) const
{
    const int header_len = d_layout.n_header() * d_layout.symbol_len();
    return candidate.start + static_cast<int64_t>(d_layout.frame_len(0)) -
           (candidate.located ? 0 : header_len);
}

void Synchronizer::search_one_period()
{
    if (d_search.needs_samples()) {
        d_search.measure(d_history.rows_at(d_searched),
                         (d_history.end() - d_searched) / d_layout.period());
    }
    const std::optional<FrameSearch::Peak> peak = d_search.advance();
    d_searched += d_layout.period();
    if (!peak || (d_current && peak->strength < least_strength_inside_frame)) {
        return;
    }
    Candidate candidate{};
    candidate.lock.frequency = peak->frequency;
    candidate.start = d_searched - FrameSearch::delay * d_layout.period() -
                      d_layout.short_training_len() - d_layout.cp_len / 2;
    d_candidates.push_back(candidate);
}

// Returns the frame that a new one has cut short, if any.
std::optional<Synchronizer::Found> Synchronizer::examine_candidate()
{
    Candidate candidate = d_candidates.front();
    if (!candidate.located) {
        const Lock lock = d_acquisition.locate(d_history.rows_at(candidate.start),
                                               candidate.lock.frequency, d_search.canceller());
        d_candidates.front() = {lock, candidate.start + lock.shift, true};
        return std::nullopt;
    }
    d_candidates.pop_front();
    const bool inside_preamble =
        d_current && candidate.start < d_current->start + d_layout.short_training_len();
    if (inside_preamble || !d_acquisition.read_header(d_history.rows_at(candidate.start),
                                                      candidate.lock, d_search.canceller())) {
        return std::nullopt;
    }
    if (candidate.lock.header.of_station != d_of_station) {
        return std::nullopt;
    }
    try {
        d_format.follow(candidate.lock.header);
    } catch (const std::invalid_argument&) {
        ++d_unusable_headers;
        return std::nullopt;
    }
    std::optional<Found> cut = d_current;
    if (cut) {
        cut->length = std::max<size_t>(candidate.start - cut->start, d_layout.frame_len(0));
    }
    d_current = {candidate.lock, candidate.start,
                 d_layout.frame_len(d_format.n_ofdm_symbols(candidate.lock.header))};
    d_slide_measured = false;
    return cut;
}

// Returns whether the current frame has grown.
bool Synchronizer::lengthen_for_slide()
{
    if (!d_current || std::exchange(d_slide_measured, true)) {
        return false;
    }
    const double slide =
        measure_slide(d_layout, {d_history.rows_at(d_current->start), d_current->length}).followed;
    const double late = slide * static_cast<double>(d_current->length) / d_layout.symbol_len();
    d_current->length += late > 0 ? std::lround(late) : 0;
    return late > 0;
}

std::optional<Synchronizer::Found> Synchronizer::next()
{
    while (true) {
        const int64_t frame_due =
            d_current ? d_current->start + static_cast<int64_t>(d_current->length) : never;
        const int64_t candidate_due = d_candidates.empty() ? never : due(d_candidates.front());
        const int64_t first_due =
            std::min({frame_due, candidate_due, d_searched + d_layout.period()});
        if (first_due > d_history.end()) {
            return std::nullopt;
        }
        if (first_due == frame_due) {
            if (!lengthen_for_slide()) {
                return std::exchange(d_current, std::nullopt);
            }
        } else if (first_due != candidate_due) {
            search_one_period();
        } else if (std::optional<Found> cut = examine_candidate()) {
            return cut;
        }
    }
}

std::optional<Synchronizer::Found> Synchronizer::flush()
{
    if (d_current) {
        d_current->length = d_history.end() - d_current->start;
    }
    return std::exchange(d_current, std::nullopt);
}

void Synchronizer::copy_out(const Found& frame, const std::vector<Sample*>& out)
{
    const std::vector<const Sample*>& rows = d_history.rows_at(frame.start);
    for (int rx = 0; rx < d_layout.n_rx; ++rx) {
        remove_offsets(rows[rx], frame.length, frame.lock.flaws[rx], frame.lock.frequency, out[rx]);
    }
}

} // namespace gr::mimo
