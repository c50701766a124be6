#pragma once

#include "blocks/burst_source.h"
#include "blocks/stream_clock.h"
#include "core/types.h"

namespace gr::mimo {

// A block that looks for frames in endless antenna streams. It keeps their time, and fills a
// radio's gaps with zeros.
class SearchBlock : public BurstSource {
public:
    bool start() override;
    bool stop() override;

protected:
    SearchBlock();

    virtual void push(const std::vector<const Sample*>& antennas, size_t count) = 0;
    // Deals with the next frame in what was pushed. False means that none is complete.
    virtual bool take_frame() = 0;

    // With "rx_time", if the stream has a time at that position.
    pmt::pmt_t with_time(const pmt::pmt_t& description, int64_t position) const;
    uint64_t n_gaps() const { return d_gaps; }
    uint64_t samples_in_gaps() const { return d_lost_samples; }

private:
    bool has_backlog() const final { return d_backlog; }
    bool advance(Input& input) final;
    void note_gap(uint64_t lost);

    std::vector<const Sample*> d_antennas;
    std::vector<Sample> d_zeros;
    StreamClock d_clock;
    int64_t d_position = 0;
    uint64_t d_padding = 0;
    std::optional<uint64_t> d_last_tagged;
    std::atomic<uint64_t> d_gaps = 0;
    std::atomic<uint64_t> d_lost_samples = 0;
    bool d_backlog = false;
};

} // namespace gr::mimo
