#pragma once

#include "core/types.h"

#include <string>

namespace gr::mimo {

// A square QAM grid, or BPSK, of mean energy 1. Each axis has `levels` equally spaced values,
// numbered from the most negative and Gray coded. A label is the I code, then the Q code.
class Constellation {
public:
    explicit Constellation(const std::string& name);

    // The order is part of the frame format.
    static const std::vector<std::string>& names();

    int axes() const { return d_axes; }
    int bits_per_axis() const { return d_bits_per_axis; }
    int bits_per_symbol() const { return d_axes * d_bits_per_axis; }
    int levels() const { return 1 << d_bits_per_axis; }
    // In units of the spacing: the largest value on an axis, and the mean square of its values.
    float edge() const { return 0.5F * static_cast<float>(levels() - 1); }
    float axis_energy() const { return static_cast<float>(levels() * levels() - 1) / 12; }
    float spacing() const { return d_spacing; }
    const std::vector<Sample>& points() const { return d_points; }

    // The I axis alone, with the same spacing.
    Constellation axis() const;

    // One bit in each byte, most significant first.
    void map(const uint8_t* bits, size_t n_symbols, Sample* symbols) const;
    void unpack(const uint8_t* labels, size_t n_symbols, uint8_t* bits) const;

private:
    void place_points();

    int d_axes;
    int d_bits_per_axis;
    float d_spacing;
    std::vector<Sample> d_points;
};

constexpr int gray_code(int level)
{
    return level ^ (level >> 1);
}

} // namespace gr::mimo
