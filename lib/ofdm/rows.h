// Arithmetic on runs of complex values, compiled for each instruction set.
#pragma once

#include "core/types.h"

#include <algorithm>

namespace gr::mimo {

// The sum of a conj(b).
Sample correlate(const Sample* a, const Sample* b, size_t count);
float energy(const Sample* a, size_t count);
float peak_power(const Sample* a, size_t count);
Sample sum_of(const Sample* a, size_t count);

// out = factor a, and out += factor a
void scale(const Sample* a, Sample factor, size_t count, Sample* out);
void add_scaled(const Sample* a, Sample factor, size_t count, Sample* out);

// out = a b, out += a b, and out += a conj(b)
void multiply(const Sample* a, const Sample* b, size_t count, Sample* out);
void add_products(const Sample* a, const Sample* b, size_t count, Sample* out);
void add_correlations(const Sample* a, const Sample* b, size_t count, Sample* out);

// out[i] = exp(j (first + i step))
void fill_ramp(double first, double step, size_t count, Sample* out);

// For values at the input's own scale, whose squares a float may not hold.
double wide_energy(const Sample* a, size_t count);

// A stack of matrices, each with its rows in one run.
class Planes {
public:
    // Keeps no values.
    void reshape(size_t planes, size_t rows, size_t width)
    {
        d_planes = planes;
        d_rows = rows;
        d_width = width;
        d_values.resize(std::max(d_values.size(), planes * rows * width));
    }

    size_t planes() const { return d_planes; }
    size_t rows() const { return d_rows; }
    size_t width() const { return d_width; }
    size_t plane_size() const { return d_rows * d_width; }
    size_t size() const { return d_planes * plane_size(); }

    Sample* at(size_t plane, size_t row = 0)
    {
        return d_values.data() + (plane * d_rows + row) * d_width;
    }
    const Sample* at(size_t plane, size_t row = 0) const
    {
        return d_values.data() + (plane * d_rows + row) * d_width;
    }
    void clear() { std::fill_n(at(0), size(), Sample()); }

    // Where each plane's `row` starts.
    template <class T = const Sample>
    std::vector<T*> starts(size_t row = 0)
    {
        std::vector<T*> pointers(d_planes);
        for (size_t plane = 0; plane < d_planes; ++plane) {
            pointers[plane] = at(plane, row);
        }
        return pointers;
    }

private:
    size_t d_planes = 0;
    size_t d_rows = 0;
    size_t d_width = 0;
    std::vector<Sample> d_values;
};

} // namespace gr::mimo
