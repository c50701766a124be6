#include "core/constellation.h"

#include "core/check.h"

#include <charconv>

namespace gr::mimo {
namespace {

constexpr std::string_view list_prefix = "points:";

std::vector<Sample> eight_phases()
{
    std::vector<Sample> points(8);
    for (int k = 0; k < 8; ++k) {
        points[gray_code(k)] = phasor(two_pi * k / 8);
    }
    return points;
}

std::vector<Sample> listed_points(const std::string& name)
{
    const char* next = name.data() + list_prefix.size();
    const char* end = name.data() + name.size();
    const auto number = [&](char separator) {
        float value = 0;
        const auto [stop, error] = std::from_chars(next, end, value);
        if (error != std::errc() || !std::isfinite(value) || (stop != end && *stop != separator)) {
            refuse("modulation='", name, "' does not work: use points:RE,IM;RE,IM and so on");
        }
        next = std::min(stop + 1, end);
        return value;
    };
    std::vector<Sample> points;
    double energy = 0;
    while (next != end) {
        const float real = number(',');
        energy += std::norm(points.emplace_back(real, number(';')));
    }
    energy /= static_cast<double>(in_range<size_t>("the number of points", points.size(), 2, 256));
    in_range("the points' mean energy", energy, 0.999, 1.001);
    return points;
}

} // namespace

const std::vector<std::string>& Constellation::names()
{
    static const std::vector<std::string> all = {"bpsk", "qpsk", "16qam", "64qam", "256qam"};
    return all;
}

Constellation::Constellation(const std::string& name) : d_name(name)
{
    if (name == "8psk" || name.rfind(list_prefix, 0) == 0) {
        d_points = name == "8psk" ? eight_phases() : listed_points(name);
        while (static_cast<size_t>(levels()) < d_points.size()) {
            ++d_bits_per_axis;
        }
        return;
    }
    std::vector<std::string> choices = names();
    choices.emplace_back("8psk");
    const int index = choose("modulation", name, choices);
    d_is_grid = true;
    d_axes = index == 0 ? 1 : 2;
    d_bits_per_axis = std::max(index, 1);
    d_spacing = 1 / std::sqrt(static_cast<float>(d_axes) * axis_energy());
    place_points();
}

void Constellation::check_carries_bits() const
{
    if (d_points.size() != size_t{1} << bits_per_symbol()) {
        refuse("modulation has ", d_points.size(),
               " points, so some patterns of bits have none: use a power of two");
    }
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
