#pragma once

#include "blocks/burst_source.h"

#include <utility>

namespace gr::mimo {

// A block that takes its input a whole burst at a time, however the scheduler has cut it.
class BurstBlock : public BurstSource {
public:
    bool start() override
    {
        d_burst = {}; // its rest went with the buffers
        return BurstSource::start();
    }

protected:
    struct Burst {
        template <class T>
        std::vector<const T*> rows() const
        {
            std::vector<const T*> typed;
            typed.reserve(data.size());
            for (const void* row : data) {
                typed.push_back(static_cast<const T*>(row));
            }
            return typed;
        }

        // Port 0's items, with zeros after them up to `size`.
        template <class T>
        const T* padded(size_t size, std::vector<T>& storage) const
        {
            const auto* items = static_cast<const T*>(data[0]);
            if (size == length) {
                return items;
            }
            storage.assign(items, items + length);
            storage.resize(size);
            return storage.data();
        }

        // The tags, at the same places in a burst of another length.
        Tags tags_for(size_t new_length) const;

        gr_vector_const_void_star data;
        size_t length = 0;
        Tags tags; // from port 0, with offsets from the burst's start
        bool framed = false;
    };

    // Items outside any burst are processed in multiples of `granule`, or ignored if it is 0.
    explicit BurstBlock(size_t granule = 0)
        : d_granule(granule), d_held(input_signature()->max_streams())
    {
    }

    virtual void process(const Burst& burst) = 0;

private:
    bool advance(Input& input) final;
    static const tag_t* next_length_tag(const Input& input, size_t from);
    void open_burst(Input& input, const pmt::pmt_t& value);
    void take(Input& input, size_t count, bool in_place);
    void finish();

    size_t d_granule;
    Burst d_burst;
    size_t d_expected = 0;
    std::vector<std::vector<char>> d_held;
};

} // namespace gr::mimo
