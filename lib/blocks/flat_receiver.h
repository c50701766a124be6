#pragma once

#include "blocks/burst_block.h"
#include "blocks/decision_writer.h"
#include "detect/detector.h"

namespace gr::mimo {

// What the flat-fading receivers share: following the channel state, and writing decisions.
class FlatReceiver : public BurstBlock {
protected:
    struct Shape {
        int n_tx;
        int n_rx;
        int slots;   // items in a codeword
        int symbols; // that it carries
    };

    FlatReceiver(const Shape& shape, std::string modulation, const DecisionWriter& writer,
                 double noise_var);

    // `channels` has n_rx, H and noise set: either one channel for all codewords, or one for each.
    virtual void detect(const std::vector<const Sample*>& antennas, Batch channels,
                        Detector& detector, Decisions out) = 0;
    virtual void check(const Detector& detector) const = 0;

    void replace_detector(const std::string& name, const detector_options& options);
    uint64_t hits() const { return d_limit_hits; }

private:
    void process(const Burst& burst) final;
    void adopt(const tag_t& tag);
    void add_channel(const Sample* bare);
    size_t bare_size() const;
    void detect_range(const Burst& burst, size_t first, size_t end, void* output);

    Shape d_shape;
    std::string d_modulation;
    DecisionWriter d_writer;
    std::mutex d_mutex;
    std::unique_ptr<Detector> d_detector;
    std::atomic<uint64_t> d_limit_hits = 0;
    float d_noise_std;
    pmt::pmt_t d_channel_tag;
    std::vector<Sample> d_precoder; // empty if there is none
    std::vector<Sample> d_H;
};

inline bool is_state_stream(const std::string& state)
{
    return choose("state", state, {"tag", "stream"}) == 1;
}

} // namespace gr::mimo
