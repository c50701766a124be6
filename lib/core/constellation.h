#pragma once

#include "core/types.h"

#include <string>

namespace gr::mimo {

// A square QAM grid, or BPSK, of mean energy 1. Each axis has `levels` equally spaced values,
// numbered from the most negative and Gray coded. A label is the I code, then the Q code.
//
// Or any 2 to 256 points: "8psk", or "points:RE,IM;RE,IM;..." in the order of their labels. These
// count as one axis with a spacing of 1, on which level l stands for the label gray_code(l).
class Constellation {
public:
    explicit Constellation(const std::string& name);

    // Of the grids. The order is part of the frame format.
    static const std::vector<std::string>& names();

    const std::string& name() const { return d_name; }
    bool is_grid() const { return d_is_grid; }
    // Throws if some pattern of bits has no point.
    void check_carries_bits() const;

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

    std::string d_name;
    bool d_is_grid = false;
    int d_axes = 1;
    int d_bits_per_axis = 1;
    float d_spacing = 1;
    std::vector<Sample> d_points;
};

constexpr int gray_code(int level)
{
    return level ^ (level >> 1);
}

} // namespace gr::mimo
