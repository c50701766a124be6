#include <gnuradio/mimo/ldl_filter.h>

#include "blocks/burst_block.h"
#include "core/check.h"
#include "precode/precoded_training.h"
#include "precode/precoder.h"
#include "precode/report.h"

namespace gr::mimo {
namespace {

class ldl_filter_impl final : public ldl_filter, public BurstBlock {
public:
    ldl_filter_impl(int n_tx, int n_rx)
        : gr::block("ldl_filter", ports(n_rx, sizeof(Sample)), ports(n_tx, sizeof(Sample))),
          BurstBlock(1), d_n_tx(n_tx), d_n_rx(n_rx), d_H(n_rx * n_tx),
          d_P(Precoder("ldl", n_tx, 0, false).open_loop(0)), d_F(d_H.size())
    {
    }

private:
    void process(const Burst& burst) override
    {
        // The new gains are tags of the burst, so all filters are made before it starts.
        Tags tags;
        std::vector<std::pair<size_t, std::vector<Sample>>> filters = {{0, d_F}};
        for (tag_t tag : burst.tags) {
            if (tag.key == keys().channel || tag.key == keys().precoder) {
                adopt(tag.key == keys().channel ? d_H : d_P, tag.value);
                filters.emplace_back(tag.offset, d_F);
                tag.key = keys().channel;
                tag.value = gains();
                const auto replaced = [&](const tag_t& other) {
                    return other.key == tag.key && other.offset == tag.offset;
                };
                tags.erase(std::remove_if(tags.begin(), tags.end(), replaced), tags.end());
            }
            tags.push_back(tag);
        }
        std::vector<const Sample*> in = burst.rows<Sample>();
        std::vector<Sample*> out = start_burst<Sample>(burst.length, std::move(tags), burst.framed);
        for (size_t i = 0; i < filters.size(); ++i) {
            const size_t count =
                (i + 1 < filters.size() ? filters[i + 1].first : burst.length) - filters[i].first;
            apply_precoders({filters[i].second}, count, in, count, out);
            std::for_each(in.begin(), in.end(), [count](const Sample*& row) { row += count; });
            std::for_each(out.begin(), out.end(), [count](Sample*& row) { row += count; });
        }
    }

    void adopt(std::vector<Sample>& matrix, const pmt::pmt_t& value)
    {
        try {
            std::fill(matrix.begin(), matrix.end(), Sample());
            std::copy_n(read_channel(value, matrix.size()), matrix.size(), matrix.data());
        } catch (const std::invalid_argument& error) {
            drop(error.what());
        }
        d_F = ldl_receive_filter(d_H.data(), d_n_rx, d_n_tx, d_P.data());
    }

    pmt::pmt_t gains() const
    {
        std::vector<Sample> diagonal(d_n_tx * d_n_tx);
        for (int k = 0; k < d_n_tx; ++k) {
            for (int i = 0; i < d_n_rx * d_n_tx; ++i) {
                diagonal[k * d_n_tx + k] +=
                    d_F[k * d_n_rx + i / d_n_tx] * d_H[i] * d_P[i % d_n_tx * d_n_tx + k];
            }
        }
        return pmt::init_c32vector(diagonal.size(), diagonal);
    }

    int d_n_tx;
    int d_n_rx;
    std::vector<Sample> d_H;
    std::vector<Sample> d_P;
    std::vector<Sample> d_F;
};

} // namespace

ldl_filter::sptr ldl_filter::make(int n_tx, int n_rx)
{
    in_range("n_tx", n_tx, 1, Report::max_antennas);
    return gnuradio::make_block_sptr<ldl_filter_impl>(
        n_tx, in_range("n_rx", n_rx, n_tx, Report::max_antennas));
}

} // namespace gr::mimo
