#pragma once

#include "blocks/burst_block.h"
#include "blocks/pdu.h"
#include "precode/feedback.h"

#include <mutex>

namespace gr::mimo {

// A block that takes reports on "feedback". Handlers run in the block's own thread, between calls
// to process(), so a precoder never changes within a burst.
class FeedbackBlock : public BurstBlock {
protected:
    FeedbackBlock(size_t granule, Feedback feedback)
        : BurstBlock(granule), d_feedback(std::move(feedback))
    {
        message_port_register_in(keys().feedback);
        set_msg_handler(keys().feedback, [this](const pmt::pmt_t& pdu) {
            const PduBytes report = pdu_bytes(pdu).value_or(PduBytes{});
            const std::lock_guard lock(d_mutex);
            d_feedback.receive(report.data, report.size);
        });
        // The end of the return path must not end the transmitter.
        set_msg_handler(pmt::intern("system"), [](const pmt::pmt_t&) {});
    }

    feedback_counts locked_counts() const
    {
        const std::lock_guard lock(d_mutex);
        return d_feedback.counts();
    }

    mutable std::mutex d_mutex; // for readers of the counts
    Feedback d_feedback;
};

} // namespace gr::mimo
