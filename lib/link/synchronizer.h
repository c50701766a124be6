#pragma once

#include "link/acquisition.h"
#include "link/frame_search.h"
#include "link/payload.h"
#include "ofdm/history.h"

#include <deque>

namespace gr::mimo {

// Cuts frames out of endless streams. Every decision is taken at a set sample, so the results do
// not depend on how the input is divided.
//
// The search goes on inside a frame, and a new frame ends the one before. So neither lost samples
// nor a false header that announces a long payload can hide what follows.
class Synchronizer {
public:
    struct Found {
        Lock lock;
        // Counted from the first sample pushed. It lies a little before the first path.
        int64_t start;
        // Shorter than the header says if the next frame or the input's end cut in, and longer if
        // the receiver's clock runs fast.
        size_t length;
    };

    explicit Synchronizer(const link_config& config);

    void push(const std::vector<const Sample*>& antennas, size_t count);

    // The next frame that is complete. Its samples can be copied until the next push().
    std::optional<Found> next();
    // Where the input has ended and next() has nothing: what there is of a frame that had begun.
    std::optional<Found> flush();
    void copy_out(const Found& frame, const std::vector<Sample*>& out);

    uint64_t unusable_headers() const { return d_unusable_headers; }

private:
    struct Candidate {
        Lock lock;
        int64_t start;
        bool located;
    };

    int64_t due(const Candidate& candidate) const;
    void search_one_period();
    std::optional<Found> examine_candidate();
    bool lengthen_for_slide();

    bool d_of_station;
    PayloadFormat d_format;
    const Layout& d_layout;
    FrameSearch d_search;
    Acquisition d_acquisition;
    int64_t d_lookback;
    History d_history;
    int64_t d_searched = 0;
    std::deque<Candidate> d_candidates;
    std::optional<Found> d_current;
    bool d_slide_measured = false;
    uint64_t d_unusable_headers = 0;
};

} // namespace gr::mimo
