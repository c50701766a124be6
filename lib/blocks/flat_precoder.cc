#include <gnuradio/mimo/flat_precoder.h>

#include "blocks/feedback_block.h"
#include "precode/precoded_training.h"

namespace gr::mimo {
namespace {

class flat_precoder_impl final : public flat_precoder, public FeedbackBlock {
public:
    explicit flat_precoder_impl(const Feedback& feedback)
        : gr::block("flat_precoder", ports(feedback.precoder().streams(), sizeof(Sample)),
                    ports(feedback.precoder().n_tx(), sizeof(Sample))),
          FeedbackBlock(1, feedback)
    {
    }

    feedback_counts counts() const override { return locked_counts(); }

private:
    void process(const Burst& burst) override
    {
        const std::lock_guard lock(d_mutex);
        if (burst.framed) {
            d_feedback.start_frame(d_bursts++);
        } else {
            d_feedback.check_timeout();
        }
        Tags tags = burst.tags;
        if (const pmt::pmt_t power = find_tag(tags, keys().tx_power);
            power && pmt::is_real(power)) {
            const double gain =
                static_cast<double>(d_feedback.precoder().n_tx()) / d_feedback.precoder().streams();
            set_tag(tags, keys().tx_power, pmt::from_double(pmt::to_double(power) * gain));
        }
        if (d_told != d_feedback.matrices()[0]) {
            d_told = d_feedback.matrices()[0];
            set_tag(tags, keys().precoder, pmt::init_c32vector(d_told.size(), d_told));
        }
        apply_precoders(d_feedback.matrices(), burst.length, burst.rows<Sample>(), burst.length,
                        start_burst<Sample>(burst.length, std::move(tags), burst.framed));
    }

    uint16_t d_bursts = 0;
    std::vector<Sample> d_told;
};

} // namespace

flat_precoder::sptr flat_precoder::make(int n_tx, const feedback_config& config)
{
    return gnuradio::make_block_sptr<flat_precoder_impl>(Feedback(config, n_tx, 0, 1, 1));
}

} // namespace gr::mimo
