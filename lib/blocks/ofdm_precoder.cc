#include <gnuradio/mimo/ofdm_precoder.h>

#include "blocks/feedback_block.h"
#include "core/check.h"
#include "link/payload.h"
#include "precode/precoded_training.h"

namespace gr::mimo {
namespace {

Feedback feedback_for(const link_config& config)
{
    const Layout layout(config);
    return {config.feedback, config.n_tx, config.n_rx, layout.n_data(), config.groups()};
}

class ofdm_precoder_impl final : public ofdm_precoder, public FeedbackBlock {
public:
    ofdm_precoder_impl(const link_config& config, const Feedback& feedback)
        : gr::block("ofdm_precoder", ports(feedback.precoder().streams(), sizeof(Sample)),
                    ports(config.n_tx, sizeof(Sample))),
          FeedbackBlock(0, feedback), d_n_carriers(Layout(config).n_data()),
          d_training(feedback.precoder().streams())
    {
        std::vector<Sample*> rows;
        for (std::vector<Sample>& row : d_training) {
            row.resize(precoded_training_symbols(feedback.precoder().streams()) * d_n_carriers);
            rows.push_back(row.data());
        }
        write_precoded_training(d_n_carriers, rows);
        d_training_rows.assign(rows.begin(), rows.end());
    }

    feedback_counts counts() const override { return locked_counts(); }

private:
    void process(const Burst& burst) override
    {
        std::optional<Header> header = header_in(burst.tags);
        if (!header) {
            refuse("a burst with no 'frame' tag, in which to tell the receiver of the precoder");
        }
        const std::lock_guard lock(d_mutex);
        d_feedback.start_frame(header->sequence);
        header->report = d_feedback.report();
        header->mode.idle_antennas = d_feedback.precoder().n_tx() - d_feedback.precoder().streams();
        const bool precoded = header->report || header->mode.idle_antennas > 0;
        header->groups = precoded ? static_cast<int>(d_feedback.matrices().size()) : 0;

        const size_t lead = precoded ? d_training[0].size() : 0;
        Tags tags = burst.tags_for(lead + burst.length);
        set_tag(tags, keys().frame, describe(*header));
        std::vector<Sample*> antennas = start_burst<Sample>(lead + burst.length, std::move(tags));
        apply_precoders(d_feedback.matrices(), d_n_carriers, d_training_rows, lead, antennas);
        for (Sample*& antenna : antennas) {
            antenna += lead;
        }
        apply_precoders(d_feedback.matrices(), d_n_carriers, burst.rows<Sample>(), burst.length,
                        antennas);
    }

    int d_n_carriers;
    std::vector<std::vector<Sample>> d_training;
    std::vector<const Sample*> d_training_rows;
};

} // namespace

ofdm_precoder::sptr ofdm_precoder::make(const link_config& config)
{
    return gnuradio::make_block_sptr<ofdm_precoder_impl>(config, feedback_for(config));
}

} // namespace gr::mimo
