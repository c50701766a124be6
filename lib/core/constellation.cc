#include "core/constellation.h"

#include "core/check.h"

namespace gr::mimo {

const std::vector<std::string>& Constellation::names()
{
    static const std::vector<std::string> all = {"bpsk", "qpsk", "16qam", "64qam", "256qam"};
    return all;
}

Constellation::Constellation(const std::string& name)
{
    const int index = choose("modulation", name, names());
    d_axes = index == 0 ? 1 : 2;
    d_bits_per_axis = std::max(index, 1);
    d_spacing = 1 / std::sqrt(static_cast<float>(d_axes) * axis_energy());
    place_points();
}

void Constellation::place_points()
{
    d_points.resize(size_t{1} << bits_per_symbol());
    const auto value = [&](int level) { return (static_cast<float>(level) - edge()) * spacing(); };
    for (int i = 0; i < levels(); ++i) {
        if (d_axes == 1) {
            d_points[gray_code(i)] = value(i);
            continue;
        }
        for (int q = 0; q < levels(); ++q) {
            d_points[(gray_code(i) << d_bits_per_axis) | gray_code(q)] = {value(i), value(q)};
        }
    }
}

Constellation Constellation::axis() const
{
    Constellation line = *this;
    line.d_axes = 1;
    line.place_points();
    return line;
}

void Constellation::map(const uint8_t* bits, size_t n_symbols, Sample* symbols) const
{
    const int width = bits_per_symbol();
    for (size_t i = 0; i < n_symbols; ++i) {
        unsigned label = 0;
        for (int bit = 0; bit < width; ++bit) {
            label = (label << 1U) | (*bits++ & 1U);
        }
        symbols[i] = d_points[label];
    }
}

void Constellation::unpack(const uint8_t* labels, size_t n_symbols, uint8_t* bits) const
{
    const int width = bits_per_symbol();
    for (size_t i = 0; i < n_symbols; ++i) {
        for (int bit = width - 1; bit >= 0; --bit) {
            *bits++ = (labels[i] >> bit) & 1;
        }
    }
}

} // namespace gr::mimo
