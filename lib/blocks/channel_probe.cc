#include <gnuradio/mimo/channel_probe.h>

#include "blocks/burst_source.h"
#include "core/check.h"

namespace gr::mimo {
namespace {

class channel_probe_impl final : public channel_probe {
public:
    channel_probe_impl(int n_paths, int n_carriers)
        : gr::block("channel_probe", ports(1, sizeof(gr_complex)),
                    ports(n_paths, n_carriers * sizeof(float))),
          d_n_paths(n_paths), d_n_carriers(n_carriers)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(2);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        int used = ninput_items[0];
        int made = 0;
        Tags tags;
        get_tags_in_window(tags, 0, 0, used, keys().channel);
        sort_by_offset(tags);
        for (const tag_t& tag : tags) {
            if (made == noutput_items) {
                used = static_cast<int>(tag.offset - nitems_read(0));
                break;
            }
            size_t size = d_n_paths * d_n_carriers;
            if (tag.value && pmt::is_c32vector(tag.value) && pmt::length(tag.value) == size) {
                write_gains(pmt::c32vector_elements(tag.value, size), output_items, made);
                made += 2;
            }
        }
        consume_each(used);
        return made;
    }

private:
    void write_gains(const gr_complex* H, gr_vector_void_star& output_items, int item) const
    {
        for (size_t path = 0; path < d_n_paths; ++path) {
            float* gains = static_cast<float*>(output_items[path]) + item * d_n_carriers;
            for (size_t carrier = 0; carrier < d_n_carriers; ++carrier) {
                gains[carrier] = 20 * std::log10(std::abs(H[carrier * d_n_paths + path]) + 1e-12F);
            }
            std::copy_n(gains, d_n_carriers, gains + d_n_carriers);
        }
    }

    size_t d_n_paths;
    size_t d_n_carriers;
};

} // namespace

channel_probe::sptr channel_probe::make(int n_tx, int n_rx, int n_carriers)
{
    in_range("n_tx", n_tx, 1, 64);
    return gnuradio::make_block_sptr<channel_probe_impl>(
        n_tx * in_range("n_rx", n_rx, 1, 64 / n_tx), in_range("n_carriers", n_carriers, 1, 768));
}

} // namespace gr::mimo
