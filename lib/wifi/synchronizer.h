#pragma once

#include "ofdm/history.h"
#include "wifi/acquisition.h"
#include "wifi/search.h"

#include <deque>
#include <limits>

namespace gr::mimo::wifi {

// Cuts Wi-Fi frames out of endless streams, with the same results however the input is divided.
//
// The legacy signal field has a single bit of parity. So a frame neither hides those that start
// inside it nor is ended by them, unless they are so many that the work would have no bound.
class Synchronizer {
public:
    // The samples that a frame has on each side, for the later training to set the timing again.
    static constexpr int margin = 16;

    struct Found {
        Lock lock;
        int64_t start;  // in the history, half a prefix before the paths
        int64_t offset; // the same, among the samples that were pushed
        size_t length;  // with the margins; less if the frame was cut short
    };

    explicit Synchronizer(int n_rx);

    void push(const std::vector<const Sample*>& antennas, size_t count);
    // After this, next() gives what there is of all frames that had begun.
    void end_input();

    // The next frame that is complete. Its samples can be copied until the next push().
    std::optional<Found> next();
    void copy_out(const Found& frame, Planes& out);

private:
    static int64_t end_of(const Found& frame)
    {
        return frame.start - margin + static_cast<int64_t>(frame.length);
    }
    int64_t next_guess() const;
    void search();
    void examine(const Peak& peak, int64_t guess);

    int d_n_rx;
    History d_history;
    Acquisition d_acquisition;
    int64_t d_searched = 0;
    std::optional<int64_t> d_input_end;
    int64_t d_n_added = 0; // zeros, where the input has ended
    std::deque<Found> d_frames;
    // Of the frames so far.
    int64_t d_least_guess = std::numeric_limits<int>::min();
    int64_t d_training_end = std::numeric_limits<int>::min();
    int64_t d_busy_until = 0;
};

} // namespace gr::mimo::wifi
