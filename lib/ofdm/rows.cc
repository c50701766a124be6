// Plain loops, which the compiler vectorizes for each target.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ofdm/rows.cc"
#include <hwy/foreach_target.h>

#include "ofdm/rows.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

namespace {

using SumTag = hn::CappedTag<float, 8>;
constexpr size_t sum_lanes = hn::MaxLanes(SumTag());

HWY_INLINE const float* parts(const Sample* values)
{
    return reinterpret_cast<const float*>(values);
}

HWY_INLINE float total(hn::Vec<SumTag> sums)
{
    return hn::GetLane(hn::SumOfLanes(SumTag(), sums));
}

// out = a times b, or times its conjugate. `b_step` is 0 for one factor in all.
template <bool add, bool conjugate, size_t b_step>
HWY_INLINE void combine(const Sample* a, const Sample* b, size_t count, Sample* out)
{
    const float* x = parts(a);
    const float* y = parts(b);
    auto* z = reinterpret_cast<float*>(out);
#pragma GCC ivdep
    for (size_t i = 0; i < count; ++i) {
        const float y_real = y[2 * i * b_step];
        const float y_imag = conjugate ? -y[2 * i * b_step + 1] : y[2 * i * b_step + 1];
        const float real = x[2 * i] * y_real - x[2 * i + 1] * y_imag;
        const float imag = x[2 * i + 1] * y_real + x[2 * i] * y_imag;
        z[2 * i] = add ? z[2 * i] + real : real;
        z[2 * i + 1] = add ? z[2 * i + 1] + imag : imag;
    }
}

} // namespace

void correlate_rows(const Sample* a, const Sample* b, size_t count, Sample* result)
{
    const SumTag tag;
    auto real = hn::Zero(tag);
    auto imag = hn::Zero(tag);
    size_t i = 0;
    for (; i + sum_lanes <= count; i += sum_lanes) {
        hn::Vec<SumTag> x[2];
        hn::Vec<SumTag> y[2];
        hn::LoadInterleaved2(tag, parts(a + i), x[0], x[1]);
        hn::LoadInterleaved2(tag, parts(b + i), y[0], y[1]);
        real = real + hn::MulAdd(x[0], y[0], x[1] * y[1]);
        imag = imag + hn::NegMulAdd(x[0], y[1], x[1] * y[0]);
    }
    Sample sum(total(real), total(imag));
    for (; i < count; ++i) {
        sum += a[i] * std::conj(b[i]);
    }
    *result = sum;
}

float sum_squares(const float* values, size_t count)
{
    auto sums = hn::Zero(SumTag());
    size_t i = 0;
    for (; i + sum_lanes <= count; i += sum_lanes) {
        const auto x = hn::LoadU(SumTag(), values + i);
        sums = sums + x * x;
    }
    float sum = total(sums);
    for (; i < count; ++i) {
        sum += values[i] * values[i];
    }
    return sum;
}

float find_peak_power(const Sample* a, size_t count)
{
    auto peaks = hn::Zero(SumTag());
    size_t i = 0;
    for (; i + sum_lanes <= count; i += sum_lanes) {
        hn::Vec<SumTag> x[2];
        hn::LoadInterleaved2(SumTag(), parts(a + i), x[0], x[1]);
        peaks = hn::Max(peaks, hn::MulAdd(x[0], x[0], x[1] * x[1]));
    }
    float peak = hn::GetLane(hn::MaxOfLanes(SumTag(), peaks));
    for (; i < count; ++i) {
        peak = std::max(peak, std::norm(a[i]));
    }
    return peak;
}

void scale_row(const Sample* a, Sample factor, size_t count, Sample* out)
{
    combine<false, false, 0>(a, &factor, count, out);
}

void add_scaled_row(const Sample* a, Sample factor, size_t count, Sample* out)
{
    combine<true, false, 0>(a, &factor, count, out);
}

void multiply_rows(const Sample* a, const Sample* b, size_t count, Sample* out)
{
    combine<false, false, 1>(a, b, count, out);
}

void add_row_products(const Sample* a, const Sample* b, size_t count, Sample* out)
{
    combine<true, false, 1>(a, b, count, out);
}

void add_row_correlations(const Sample* a, const Sample* b, size_t count, Sample* out)
{
    combine<true, true, 1>(a, b, count, out);
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(correlate_rows);
HWY_EXPORT(sum_squares);
HWY_EXPORT(find_peak_power);
HWY_EXPORT(scale_row);
HWY_EXPORT(add_scaled_row);
HWY_EXPORT(multiply_rows);
HWY_EXPORT(add_row_products);
HWY_EXPORT(add_row_correlations);

Sample correlate(const Sample* a, const Sample* b, size_t count)
{
    Sample sum;
    HWY_DYNAMIC_DISPATCH(correlate_rows)(a, b, count, &sum);
    return sum;
}

float energy(const Sample* a, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(sum_squares)(reinterpret_cast<const float*>(a), 2 * count);
}

float peak_power(const Sample* a, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(find_peak_power)(a, count);
}

// Four sums, which do not wait for each other.
Sample sum_of(const Sample* a, size_t count)
{
    Sample sums[4];
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        for (size_t j = 0; j < 4; ++j) {
            sums[j] += a[i + j];
        }
    }
    for (; i < count; ++i) {
        sums[0] += a[i];
    }
    return sums[0] + sums[1] + sums[2] + sums[3];
}

void scale(const Sample* a, Sample factor, size_t count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(scale_row)(a, factor, count, out);
}

void add_scaled(const Sample* a, Sample factor, size_t count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(add_scaled_row)(a, factor, count, out);
}

void multiply(const Sample* a, const Sample* b, size_t count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(multiply_rows)(a, b, count, out);
}

void add_products(const Sample* a, const Sample* b, size_t count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(add_row_products)(a, b, count, out);
}

void add_correlations(const Sample* a, const Sample* b, size_t count, Sample* out)
{
    HWY_DYNAMIC_DISPATCH(add_row_correlations)(a, b, count, out);
}

// Each round doubles the run, so a value is few products from an exact one.
void fill_ramp(double first, double step, size_t count, Sample* out)
{
    constexpr size_t short_run = 8;
    const std::complex<double> turn = std::polar(1.0, step);
    std::complex<double> value = std::polar(1.0, first);
    std::complex<double> leap = 1;
    for (size_t i = 0; i < std::min(count, short_run); ++i, value *= turn, leap *= turn) {
        out[i] = value;
    }
    for (size_t done = short_run; done < count; done *= 2, leap *= leap) {
        scale(out, Sample(leap), std::min(done, count - done), out + done);
    }
}

double wide_energy(const Sample* a, size_t count)
{
    const float sum = energy(a, count);
    if (sum > 1e-30F && sum < 1e38F) {
        return sum;
    }
    double wide = 0;
    for (size_t i = 0; i < count; ++i) {
        wide += std::norm(std::complex<double>(a[i]));
    }
    return wide;
}

} // namespace gr::mimo
#endif
