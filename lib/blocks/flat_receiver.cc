#include "blocks/flat_receiver.h"

namespace gr::mimo {

FlatReceiver::FlatReceiver(const Shape& shape, std::string modulation, const DecisionWriter& writer,
                           double noise_var)
    : BurstBlock(shape.slots), d_shape(shape), d_modulation(std::move(modulation)),
      d_writer(writer),
      d_noise_std(static_cast<float>(std::sqrt(in_range("noise_var", noise_var, 0.0, 1e60))))
{
}

void FlatReceiver::replace_detector(const std::string& name, const detector_options& options)
{
    auto replacement = d_writer.make_detector(name, d_modulation, options);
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
    remove_tag(tags, keys().precoder);
    void* output = start_burst<void>(n_codewords * width, std::move(tags), burst.framed)[0];
    size_t done = 0;
    for (const tag_t& tag : burst.tags) {
        if (tag.key == keys().channel || tag.key == keys().noise_var ||
            tag.key == keys().precoder) {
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
        } else if (tag.key == keys().channel) {
            d_channel_tag = tag.value;
        } else {
            const size_t n_antennas =
                pmt::is_c32vector(tag.value) ? pmt::length(tag.value) / d_shape.n_tx : 0;
            const size_t size = std::max<size_t>(n_antennas, 1) * d_shape.n_tx;
            const Sample* P = read_channel(tag.value, size);
            d_precoder.assign(P, P + size);
        }
    } catch (const std::invalid_argument& error) {
        drop(error.what());
    }
}

size_t FlatReceiver::bare_size() const
{
    return d_shape.n_rx * (d_precoder.empty() ? d_shape.n_tx : d_precoder.size() / d_shape.n_tx);
}

// Appends the channel as the streams see it.
void FlatReceiver::add_channel(const Sample* bare)
{
    if (d_precoder.empty()) {
        d_H.insert(d_H.end(), bare, bare + bare_size());
        return;
    }
    const size_t n_antennas = d_precoder.size() / d_shape.n_tx;
    for (int i = 0; i < d_shape.n_rx * d_shape.n_tx; ++i) {
        Sample& sum = d_H.emplace_back();
        for (size_t tx = 0; tx < n_antennas; ++tx) {
            sum += bare[i / d_shape.n_tx * n_antennas + tx] *
                   d_precoder[tx * d_shape.n_tx + i % d_shape.n_tx];
        }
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
    channels.noise_std = &d_noise_std;
    const size_t size = d_shape.n_rx * d_shape.n_tx;
    d_H.clear();
    if (antennas.size() > static_cast<size_t>(d_shape.n_rx)) {
        for (size_t codeword = first; codeword < end && bare_size() == size; ++codeword) {
            add_channel(antennas.back() + codeword * d_shape.slots * size);
        }
        antennas.pop_back();
        std::swap(channels.channels, channels.vectors);
    } else if (d_channel_tag) {
        try {
            add_channel(read_channel(d_channel_tag, bare_size()));
        } catch (const std::invalid_argument& error) {
            d_channel_tag = nullptr;
            drop(error.what());
        }
    }
    d_H.resize(channels.channels * size); // zeros, where the channel is not known
    channels.H = d_H.data();
    for (const Sample*& antenna : antennas) {
        antenna += first * d_shape.slots;
    }
    const Constellation& grid = d_detector->constellation();
    const size_t bytes = d_shape.symbols * d_writer.items_per_point(grid) * d_writer.item_size();
    const uint64_t hits_before = d_detector->limit_hits();
    char* const start = static_cast<char*>(output) + first * bytes;
    try {
        d_writer.write(grid, (end - first) * d_shape.symbols, start,
                       [&](Decisions out) { detect(antennas, channels, *d_detector, out); });
    } catch (const std::exception& error) {
        // A user's function has failed. Zeros keep the stream in step.
        std::fill_n(start, (end - first) * bytes, 0);
        drop(error.what());
    }
    d_limit_hits += d_detector->limit_hits() - hits_before;
}

} // namespace gr::mimo
