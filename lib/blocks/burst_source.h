#pragma once

#include "blocks/drop_counter.h"
#include "blocks/tags.h"

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

// For gr::block's constructor, which a virtual base leaves to the most derived class.
inline io_signature::sptr ports(int count, size_t item_size)
{
    return io_signature::make(count, count, count == 0 ? 0 : static_cast<int>(item_size));
}

// A block that makes whole bursts and hands them out as space allows. A burst may be of any size,
// which GNU Radio's tagged-stream blocks cannot offer.
class BurstSource : virtual public link_block {
public:
    uint64_t dropped() const override { return d_drops.count(); }

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) final;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) final;

protected:
    struct Input {
        // The next tagged item, or else the end of the input.
        size_t next_tag_at() const
        {
            return next_tag < tags.size() ? tags[next_tag].offset : available;
        }
        // Moves past the next tagged item's tags, and returns them at offset 0.
        Tags take_tags();

        const gr_vector_const_void_star& items;
        size_t available;
        size_t used;
        // Port 0's tags by offset from items[0], and the first that is not yet used.
        Tags tags;
        size_t next_tag;
    };

    explicit BurstSource(bool roomy = true);

    // Does the next piece of work, which may start one burst. False means that there is none.
    // An exception drops the burst and is counted, so `input` must have been used by then.
    virtual bool advance(Input& input) = 0;
    // Whether advance() could get on without input.
    virtual bool has_backlog() const { return false; }

    // After this, from a constructor, end_input() is called once all input has been used. It may
    // start one burst.
    void await_end_of_input() { d_awaits_end = true; }
    virtual void end_input() {}

    // Returns each port's items, to be filled. Tag offsets count from the burst's start. A burst
    // that is not `framed` gets no packet_len tag. A second call replaces the first, but keeps its
    // items.
    template <class T>
    std::vector<T*> start_burst(size_t length, Tags tags, bool framed = true)
    {
        prepare_burst(length, std::move(tags), framed);
        std::vector<T*> rows;
        rows.reserve(d_rows.size());
        for (std::vector<char>& row : d_rows) {
            rows.push_back(reinterpret_cast<T*>(row.data()));
        }
        return rows;
    }

    void drop(const std::string& reason) { d_drops.add(d_logger, reason); }

private:
    void prepare_burst(size_t length, Tags tags, bool framed);
    int hand_out(gr_vector_void_star& output_items, int produced, int space);
    size_t held_items() const;
    bool has_ended(size_t used) const;

    std::vector<std::vector<char>> d_rows;
    Tags d_tags;
    size_t d_length = 0;
    size_t d_handed_out = 0;
    DropCounter d_drops;
    bool d_awaits_end = false;
    uint64_t d_items_used = 0;
};

} // namespace gr::mimo
