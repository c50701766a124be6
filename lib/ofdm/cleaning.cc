// Plain loops, which the compiler vectorizes for each target.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/cleaning.cc"
#include <hwy/foreach_target.h>

#include "ofdm/cleaning.h"

#include <hwy/highway.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

void turn_back(const Sample* in, size_t count, Sample dc, double frequency, Sample* out)
{
    // A table of turns within a run, and a double phase between runs, keep long frames exact.
    constexpr size_t run = 64;
    const std::complex<double> step = std::polar(1.0, -two_pi * frequency);
    float cosines[run];
    float sines[run];
    std::complex<double> run_step = 1;
    for (size_t i = 0; i < run; ++i, run_step *= step) {
        cosines[i] = static_cast<float>(run_step.real());
        sines[i] = static_cast<float>(run_step.imag());
    }
    std::complex<double> phase = 1;
    for (size_t first = 0; first < count; first += run, phase *= run_step) {
        const Sample start(phase);
        const auto* from = reinterpret_cast<const float*>(in + first);
        auto* to = reinterpret_cast<float*>(out + first);
        const size_t length = std::min(run, count - first);
        for (size_t i = 0; i < length; ++i) {
            const float cosine = start.real() * cosines[i] - start.imag() * sines[i];
            const float sine = start.real() * sines[i] + start.imag() * cosines[i];
            const float real = from[2 * i] - dc.real();
            const float imag = from[2 * i + 1] - dc.imag();
            to[2 * i] = real * cosine - imag * sine;
            to[2 * i + 1] = real * sine + imag * cosine;
        }
    }
}

void copy_small(const float* in, size_t count, float* out)
{
    constexpr float largest_sample = 1e15F;
    for (size_t i = 0; i < count; ++i) {
        out[i] = std::abs(in[i]) < largest_sample ? in[i] : 0;
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(turn_back);
HWY_EXPORT(copy_small);

void remove_offsets(const Sample* in, size_t count, Sample dc, double frequency, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(turn_back)(in, count, dc, frequency, out);
}

void remove_wild_values(const Sample* in, size_t count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(copy_small)(reinterpret_cast<const float*>(in), 2 * count,
                                     reinterpret_cast<float*>(out));
}

} // namespace gr::mimo
#endif
