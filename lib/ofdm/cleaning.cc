// Plain loops, which the compiler vectorizes for each target.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/cleaning.cc"
#include <hwy/foreach_target.h>

#include "ofdm/cleaning.h"
#include "ofdm/rows.h"

#include <hwy/highway.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

void correct(const Sample* in, size_t count, ChainFlaws flaws, double frequency, Sample* out)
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
            const float x = from[2 * i] - flaws.dc.real();
            const float y = from[2 * i + 1] - flaws.dc.imag();
            const float real = (1 - flaws.image.real()) * x - flaws.image.imag() * y;
            const float imag = (1 + flaws.image.real()) * y - flaws.image.imag() * x;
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

HWY_EXPORT(correct);
HWY_EXPORT(copy_small);

void remove_offsets(const Sample* in, size_t count, ChainFlaws flaws, double frequency, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(correct)(in, count, flaws, frequency, out);
}

void remove_wild_values(const Sample* in, size_t count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(copy_small)(reinterpret_cast<const float*>(in), 2 * count,
                                     reinterpret_cast<float*>(out));
}

Impulses find_impulses(const Sample* samples, int count, float contrast)
{
    // An impulse takes in the loud samples beside it, and the quiet ones between those.
    constexpr float edge_contrast = 4;
    constexpr int longest_lull = 3;
    const float peak = peak_power(samples, count);
    // The mean is quicker than the median, and an impulse stands out of it too.
    const float mean = energy(samples, count) / static_cast<float>(count);
    if (peak < mean * std::min(0.7F * contrast, 7.0F)) {
        return {{}, mean};
    }
    std::vector<float> powers(count);
    std::transform(samples, samples + count, powers.begin(), [](Sample x) { return std::norm(x); });
    std::vector<float> sorted = powers;
    std::nth_element(sorted.begin(), sorted.begin() + count / 2, sorted.end());
    Impulses found{{}, sorted[count / 2] / std::log(2.0F)};
    for (int first = 0; first < count && peak > contrast * found.power; ++first) {
        int last = first;
        float loudest = 0;
        for (int i = first;
             i < count && i <= last + longest_lull && powers[first] > edge_contrast * found.power;
             ++i) {
            last = powers[i] > edge_contrast * found.power ? i : last;
            loudest = std::max(loudest, powers[i]);
        }
        for (int i = first; i <= last && loudest > contrast * found.power; ++i) {
            found.places.push_back(i);
        }
        first = last;
    }
    // So many are no impulses, but a signal that starts or stops.
    if (3 * found.places.size() > static_cast<size_t>(count)) {
        found.places.clear();
    }
    return found;
}

} // namespace gr::mimo
#endif
