#include "wifi/synchronizer.h"

namespace gr::mimo::wifi {
namespace {

constexpr int period = Layout::period;
// From a peak back to the frame's likeliest start, and on to the last sample that its header needs.
constexpr int peak_to_start = Layout::short_training_len + 4;
constexpr int guess_error = 40;
constexpr int lookahead = Acquisition::header_len + Acquisition::largest_shift - peak_to_start;
constexpr int lookback = 2 * search_margin * period;
static_assert(lookahead >= search_margin * period);
static_assert(lookback >= peak_to_start + Acquisition::largest_shift + Synchronizer::margin);

// Data are not white across antennas or frequency, so they fool the search more than noise does.
constexpr float least_strength_inside_frame = 0.35F;
// A later format's second training nearly passes for a new frame's, but its symbols differ.
constexpr double least_snr_inside_training = 2;
constexpr size_t most_frames_inside = 3;
// A frame gets one more sample in so many, since the receiver's clock may run fast.
constexpr size_t clock_allowance = 4096;

} // namespace

Synchronizer::Synchronizer(int n_rx) : d_n_rx(n_rx), d_history(n_rx, lookback), d_acquisition(n_rx)
{
}

void Synchronizer::push(const std::vector<const Sample*>& antennas, size_t count)
{
    const int64_t oldest = d_searched - lookback;
    d_history.push(antennas, count,
                   d_frames.empty() ? oldest : std::min(oldest, d_frames.front().start - margin));
    d_input_end.reset();
}

void Synchronizer::end_input()
{
    const int64_t end = d_history.end();
    const std::vector<Sample> zeros(lookahead);
    push(std::vector<const Sample*>(d_n_rx, zeros.data()), zeros.size());
    d_input_end = end;
    search();
    d_n_added += lookahead;
}

// No frame that is still to be found starts before this.
int64_t Synchronizer::next_guess() const
{
    return d_searched - peak_to_start - Acquisition::largest_shift;
}

void Synchronizer::examine(const Peak& peak, int64_t guess)
{
    const bool is_inside = guess + Layout::short_training_len < d_busy_until;
    if (guess < d_least_guess || (is_inside && peak.strength < least_strength_inside_frame)) {
        return;
    }
    const std::optional<Lock> lock = d_acquisition.read(d_history.rows_at(guess), peak.frequency);
    if (!lock || (guess + guess_error < d_training_end && lock->snr < least_snr_inside_training)) {
        return;
    }
    const int64_t start = guess + lock->shift;
    const auto data_start = static_cast<int64_t>(lock->signal.data_start());
    d_training_end = start + data_start;
    d_least_guess = start + std::min<int64_t>(data_start, Acquisition::header_len) - guess_error;
    if (d_frames.size() > most_frames_inside) {
        Found& crowded = d_frames[d_frames.size() - most_frames_inside - 1];
        crowded.length = std::min<size_t>(crowded.length, start - crowded.start + margin);
    }
    const size_t length =
        lock->signal.has_known_training ? lock->signal.frame_len() : legacy_preamble;
    d_frames.push_back(
        {*lock, start, start - d_n_added, length + length / clock_allowance + 2 * margin});
    d_busy_until = std::max(d_busy_until, end_of(d_frames.back()));
}

void Synchronizer::search()
{
    while (d_searched + lookahead <= d_history.end()) {
        const auto count = static_cast<int>(std::min<int64_t>(
            (d_history.end() - lookahead - d_searched) / period + 1, most_searched));
        for (const Peak& peak : find_short_training(d_history.rows_at(d_searched), count)) {
            examine(peak, d_searched + int64_t{period} * peak.period - peak_to_start);
        }
        d_searched += int64_t{period} * count;
    }
}

std::optional<Synchronizer::Found> Synchronizer::next()
{
    // A frame that others might yet cut short waits until the search has passed its end.
    const auto is_complete = [this] {
        return !d_frames.empty() &&
               end_of(d_frames.front()) <= (d_frames.size() > 1 ? next_guess() : d_history.end());
    };
    search();
    if (d_frames.empty() || !(is_complete() || d_input_end)) {
        return std::nullopt;
    }
    Found frame = d_frames.front();
    d_frames.pop_front();
    if (d_input_end) {
        frame.length = std::clamp<int64_t>(*d_input_end - frame.start + margin, 2 * margin,
                                           static_cast<int64_t>(frame.length));
    }
    return frame;
}

void Synchronizer::copy_out(const Found& frame, Planes& out)
{
    out.reshape(d_n_rx, 1, frame.length);
    const std::vector<const Sample*>& rows = d_history.rows_at(frame.start - margin);
    for (int rx = 0; rx < d_n_rx; ++rx) {
        remove_offsets(rows[rx], frame.length, frame.lock.flaws[rx], frame.lock.frequency,
                       out.at(rx));
    }
}

} // namespace gr::mimo::wifi
