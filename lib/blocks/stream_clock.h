#pragma once

#include "blocks/tags.h"

#include <deque>

namespace gr::mimo {

// Keeps a stream's time by the rx_time and rx_rate tags of a radio source.
class StreamClock {
public:
    // Takes the tags of one sample, at `position`. Returns how many samples were lost before it.
    uint64_t read(const Tags& tags, int64_t position)
    {
        const pmt::pmt_t rate = find_tag(tags, keys().rx_rate);
        const std::optional<Time> time = read_time(find_tag(tags, keys().rx_time));
        const std::optional<Time> expected = time_at(position);
        const double old_rate = d_rate;
        if (rate && pmt::is_real(rate) && pmt::to_double(rate) >= 1 &&
            pmt::to_double(rate) < 1e12) {
            d_rate = pmt::to_double(rate);
        }
        if (!time || d_rate == 0) {
            return 0;
        }
        // A retune repeats the tags with no gap, and a clock that is set back is no gap either.
        const double gap = expected ? std::round(time->since(*expected) * old_rate) : 0;
        const auto lost = static_cast<uint64_t>(std::clamp(gap, 0.0, 1e18));
        d_anchors.push_back({position + static_cast<int64_t>(padding_for(lost)), *time, d_rate});
        if (d_anchors.size() > most_anchors) {
            d_anchors.pop_front();
        }
        return lost;
    }

    // Zeros in place of a short gap keep a frame aligned, so that its code may still repair it.
    static uint64_t padding_for(uint64_t lost) { return std::min<uint64_t>(lost, 1U << 16U); }

    std::optional<Time> time_at(int64_t position) const
    {
        for (auto anchor = d_anchors.rbegin(); anchor != d_anchors.rend(); ++anchor) {
            if (anchor->position <= position || anchor + 1 == d_anchors.rend()) {
                return anchor->time.after(static_cast<double>(position - anchor->position) /
                                          anchor->rate);
            }
        }
        return std::nullopt;
    }

private:
    struct Anchor {
        int64_t position;
        Time time;
        double rate;
    };
    static constexpr size_t most_anchors = 64;

    double d_rate = 0;
    std::deque<Anchor> d_anchors;
};

} // namespace gr::mimo
