#pragma once

#include "core/check.h"
#include "detect/detector.h"

namespace gr::mimo {

// Puts a detector's results on a port as symbols, bits or LLRs, or the equalized symbols for a
// plot.
class DecisionWriter {
public:
    explicit DecisionWriter(const std::string& output)
        : d_kind(
              static_cast<Kind>(choose("output", output, {"symbols", "bits", "llrs", "equalized"})))
    {
    }

    bool is_equalized() const { return d_kind == equalized; }
    size_t item_size() const
    {
        return d_kind == bits ? 1 : d_kind == llrs ? sizeof(float) : sizeof(Sample);
    }
    int items_per_point(const Constellation& grid) const
    {
        return d_kind == bits || d_kind == llrs ? grid.bits_per_symbol() : 1;
    }

    std::unique_ptr<Detector> make_detector(const std::string& name, const std::string& modulation,
                                            const detector_options& options) const
    {
        auto detector = std::make_unique<Detector>(name, modulation, options);
        return is_equalized() ? std::make_unique<Detector>(equalizer(), "qpsk", detector_options())
                              : std::move(detector);
    }

    // `detect` is given the Decisions to fill for `n_points` points.
    template <class Detect>
    void write(const Constellation& grid, size_t n_points, void* out, Detect detect)
    {
        if (d_kind == llrs || d_kind == equalized) {
            detect(Decisions{nullptr, static_cast<float*>(out)});
            return;
        }
        d_labels.resize(n_points);
        detect(Decisions{d_labels.data(), nullptr});
        if (d_kind == bits) {
            grid.unpack(d_labels.data(), n_points, static_cast<uint8_t*>(out));
        } else {
            std::transform(d_labels.begin(), d_labels.end(), static_cast<Sample*>(out),
                           [&](uint8_t label) { return grid.points()[label]; });
        }
    }

private:
    enum Kind : uint8_t { symbols, bits, llrs, equalized };

    Kind d_kind;
    std::vector<uint8_t> d_labels;
};

} // namespace gr::mimo
