#include <gnuradio/mimo/error_rate_sink.h>

#include "blocks/tags.h"
#include "core/check.h"

#include <mutex>

namespace gr::mimo {
namespace {

double rate(uint64_t errors, uint64_t total)
{
    return static_cast<double>(errors) / static_cast<double>(std::max<uint64_t>(total, 1));
}

class error_rate_sink_impl final : public error_rate_sink {
public:
    error_rate_sink_impl(int bits_per_symbol, int64_t report_every)
        : sync_block("error_rate_sink", io_signature::make(2, 2, 1), io_signature::make(0, 0, 0)),
          d_bits_per_symbol(in_range("bits_per_symbol", bits_per_symbol, 1, 1024)),
          d_report_every(in_range<int64_t>("report_every", report_every, 1, int64_t{1} << 62U))
    {
        message_port_register_out(keys().stats);
    }

    uint64_t bits() const override { return symbols() * d_bits_per_symbol; }
    uint64_t bit_errors() const override { return totals().bit_errors; }
    uint64_t symbols() const override { return totals().symbols; }
    uint64_t symbol_errors() const override { return totals().symbol_errors; }
    double ber() const override { return ber_of(totals()); }
    double ser() const override { return ser_of(totals()); }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_totals = d_reported = {};
    }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& /*output_items*/) override
    {
        const auto* sent = static_cast<const uint8_t*>(input_items[0]);
        const auto* received = static_cast<const uint8_t*>(input_items[1]);
        const std::lock_guard lock(d_mutex);
        for (int i = 0; i < noutput_items; ++i) {
            d_errors_in_symbol += (sent[i] ^ received[i]) & 1U;
            if (++d_bits_in_symbol == d_bits_per_symbol) {
                count_symbol();
            }
        }
        return noutput_items;
    }

private:
    struct Totals {
        uint64_t symbols = 0;
        uint64_t symbol_errors = 0;
        uint64_t bit_errors = 0;
    };

    Totals totals() const
    {
        const std::lock_guard lock(d_mutex);
        return d_totals;
    }

    double ber_of(const Totals& totals) const
    {
        return rate(totals.bit_errors, totals.symbols * d_bits_per_symbol);
    }
    static double ser_of(const Totals& totals)
    {
        return rate(totals.symbol_errors, totals.symbols);
    }

    void count_symbol()
    {
        d_totals.bit_errors += d_errors_in_symbol;
        d_totals.symbol_errors += d_errors_in_symbol > 0 ? 1 : 0;
        d_errors_in_symbol = 0;
        d_bits_in_symbol = 0;
        if (++d_totals.symbols % d_report_every == 0) {
            pmt::pmt_t stats =
                with(pmt::make_dict(), "symbols", pmt::from_uint64(d_totals.symbols));
            stats = with(stats, "ser", pmt::from_double(ser_of(d_totals)));
            stats = with(stats, "ber", pmt::from_double(ber_of(d_totals)));
            const Totals recent{d_report_every, d_totals.symbol_errors - d_reported.symbol_errors,
                                d_totals.bit_errors - d_reported.bit_errors};
            stats = with(stats, "recent_ser", pmt::from_double(ser_of(recent)));
            message_port_pub(keys().stats,
                             with(stats, "recent_ber", pmt::from_double(ber_of(recent))));
            d_reported = d_totals;
        }
    }

    uint64_t d_bits_per_symbol;
    uint64_t d_report_every;
    uint64_t d_bits_in_symbol = 0;
    uint64_t d_errors_in_symbol = 0;
    mutable std::mutex d_mutex;
    Totals d_totals;
    Totals d_reported;
};

} // namespace

error_rate_sink::sptr error_rate_sink::make(int bits_per_symbol, int64_t report_every)
{
    return gnuradio::make_block_sptr<error_rate_sink_impl>(bits_per_symbol, report_every);
}

} // namespace gr::mimo
