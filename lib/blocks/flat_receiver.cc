#include "blocks/flat_receiver.h"

namespace gr::mimo {

FlatReceiver::FlatReceiver(const Shape& shape, std::string modulation, const DecisionWriter& writer,
                           double noise_var)
    : BurstBlock(shape.slots), d_shape(shape), d_modulation(std::move(modulation)),
      d_writer(writer),
      d_noise_std(static_cast<float>(std::sqrt(in_range("noise_var", noise_var, 0.0, 1e60)))),
      d_H(shape.n_rx * shape.n_tx)
{
}

void FlatReceiver::replace_detector(const std::string& name, const detector_options& options)
{
    auto replacement = std::make_unique<Detector>(name, d_modulation, options);
    check(*replacement);
    const std::lock_guard lock(d_mutex);
    d_detector = std::move(replacement);
}

void FlatReceiver::process(const Burst& burst)
{
    const std::lock_guard lock(d_mutex);
    const size_t slots = d_shape.slots;
    const size_t n_codewords = burst.length / slots;
    if (n_codewords == 0) {
        refuse("a burst of ", burst.length, " items, where a codeword has ", slots);
    }
    const size_t width = d_shape.symbols * d_writer.items_per_point(d_detector->constellation());
    Tags tags = burst.tags_for(n_codewords * width);
    remove_tag(tags, keys().channel);
    remove_tag(tags, keys().noise_var);
    void* output = start_burst<void>(n_codewords * width, std::move(tags), burst.framed)[0];
    size_t done = 0;
    for (const tag_t& tag : burst.tags) {
        if (tag.key == keys().channel || tag.key == keys().noise_var) {
            const size_t next = std::min((tag.offset + slots - 1) / slots, n_codewords);
            detect_range(burst, done, next, output);
            done = next;
            adopt(tag);
        }
    }
    detect_range(burst, done, n_codewords, output);
}

void FlatReceiver::adopt(const tag_t& tag)
{
    try {
        if (tag.key == keys().noise_var) {
            d_noise_std = static_cast<float>(std::sqrt(read_power("noise_var", tag.value)));
        } else {
            std::fill(d_H.begin(), d_H.end(), Sample());
            std::copy_n(read_channel(tag.value, d_H.size()), d_H.size(), d_H.data());
        }
    } catch (const std::invalid_argument& error) {
        drop(error.what());
    }
}

void FlatReceiver::detect_range(const Burst& burst, size_t first, size_t end, void* output)
{
    if (first == end) {
        return;
    }
    std::vector<const Sample*> antennas = burst.rows<Sample>();
    Batch channels;
    channels.channels = 1;
    channels.vectors = end - first;
    channels.n_rx = d_shape.n_rx;
    channels.H = d_H.data();
    channels.noise_std = &d_noise_std;
    if (antennas.size() > static_cast<size_t>(d_shape.n_rx)) {
        d_streamed.clear();
        for (size_t codeword = first; codeword < end; ++codeword) {
            const Sample* H = antennas.back() + codeword * d_shape.slots * d_H.size();
            d_streamed.insert(d_streamed.end(), H, H + d_H.size());
        }
        antennas.pop_back();
        std::swap(channels.channels, channels.vectors);
        channels.H = d_streamed.data();
    }
    for (const Sample*& antenna : antennas) {
        antenna += first * d_shape.slots;
    }
    const Constellation& grid = d_detector->constellation();
    const size_t bytes = d_shape.symbols * d_writer.items_per_point(grid) * d_writer.item_size();
    const uint64_t hits_before = d_detector->limit_hits();
    d_writer.write(grid, (end - first) * d_shape.symbols,
                   static_cast<char*>(output) + first * bytes,
                   [&](Decisions out) { detect(antennas, channels, *d_detector, out); });
    d_limit_hits += d_detector->limit_hits() - hits_before;
}

} // namespace gr::mimo
