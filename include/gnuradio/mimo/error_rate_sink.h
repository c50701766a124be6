#pragma once

#include <gnuradio/sync_block.h>

namespace gr::mimo {

/*!
 * Compares two streams of bits, one in each byte. After every `report_every` symbols it publishes
 * its rates on "stats": in all, and since the last report.
 */
class error_rate_sink : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<error_rate_sink>;
    static sptr make(int bits_per_symbol = 1, int64_t report_every = 1000000);

    virtual uint64_t bits() const = 0;
    virtual uint64_t bit_errors() const = 0;
    virtual uint64_t symbols() const = 0;
    virtual uint64_t symbol_errors() const = 0;
    //! The rates are 0 until a symbol has arrived.
    virtual double ber() const = 0;
    virtual double ser() const = 0;
    virtual void reset() = 0;
};

} // namespace gr::mimo
