#pragma once

#include <gnuradio/mimo/link_block.h>

namespace gr::mimo {

/*!
 * PDUs of 1 to 65,535 bytes in, on "pdus"; a vector of any type counts as its bytes. One burst of
 * coded bits out for each, a bit in a byte, with a "frame" tag and the PDU's metadata as tags, less
 * the entries that describe a stream. Bad PDUs are dropped, and so are those that find 64 MiB
 * already waiting.
 */
class packet_encoder : virtual public link_block {
public:
    using sptr = std::shared_ptr<packet_encoder>;
    static sptr make(const link_config& config);

    //! Changes scheme, spreading, modulation, fec and code, from the next frame that is encoded.
    virtual void set_config(const link_config& config) = 0;
    //! How many PDUs have been encoded.
    virtual uint64_t sent() const = 0;

    enum class offer_result { queued, busy, full };
    /*!
     * Queues a PDU from any thread, and never waits or drops. A running graph is `busy` with 512
     * waiting, and will make room. Otherwise the queue takes 64 MiB, and is then `full`.
     */
    virtual offer_result offer(const pmt::pmt_t& pdu) = 0;
};

} // namespace gr::mimo
