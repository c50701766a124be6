#pragma once

#include "core/real_matrix.h"
#include "ofdm/rows.h"

namespace gr::mimo {

// From responses to their coefficients on some orthonormal shapes, and back. Coefficients have a
// plane for each segment of a response, with one for each shape and then zeros.
class ModeBasis {
public:
    // A complex product is a real one with the shape and with j times the shape.
    void adopt(const Planes& shapes)
    {
        const size_t count = shapes.planes();
        d_width = shapes.width();
        d_forward.reset(2 * d_width, 2 * count);
        d_back.reset(2 * count, 2 * d_width);
        for (size_t mode = 0; mode < count; ++mode) {
            auto* rows = reinterpret_cast<Sample*>(d_back[2 * mode]);
            std::copy_n(shapes.at(mode), d_width, rows);
            scale(rows, {0, 1}, d_width, rows + d_back.stride() / 2);
        }
        for (size_t i = 0; i < 2 * count; ++i) {
            for (size_t j = 0; j < 2 * d_width; ++j) {
                d_forward[j][i] = d_back[i][j];
            }
        }
    }

    size_t width() const { return d_width; }

    void analyse(Planes& responses, Planes& coefficients)
    {
        coefficients.reshape(responses.size() / d_width, 1, d_forward.stride() / 2);
        multiply(parts(responses, d_width), columns(d_forward),
                 parts(coefficients, coefficients.width()), coefficients.planes(), 2 * d_width,
                 d_back.rows());
    }

    void synthesize(Planes& coefficients, Planes& responses)
    {
        d_padded.reshape(coefficients.planes(), 1, d_back.stride() / 2);
        multiply(parts(coefficients, coefficients.width()), columns(d_back),
                 parts(d_padded, d_padded.width()), d_padded.planes(), d_back.rows(), 2 * d_width);
        for (size_t i = 0; i < d_padded.planes(); ++i) {
            std::copy_n(d_padded.at(i), d_width, responses.at(0) + i * d_width);
        }
    }

private:
    static View<float> parts(Planes& planes, size_t width)
    {
        return {reinterpret_cast<float*>(planes.at(0)), 2 * width};
    }

    size_t d_width = 0;
    RealMatrix<float> d_forward;
    RealMatrix<float> d_back;
    Planes d_padded;
};

} // namespace gr::mimo
