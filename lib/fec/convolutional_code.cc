// The decoder has a state in each lane.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/convolutional_code.cc"
#include <hwy/foreach_target.h>

#include "fec/convolutional_code.h"

#include <hwy/highway.h>

#include <algorithm>
#include <cmath>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

namespace {

// A state holds the last six bits, the newest on top. So states 2i and 2i + 1 lead to i and i + 32.
constexpr int n_states = 64;
using MetricTag = hn::CappedTag<int16_t, n_states / 2>;
using Metrics = hn::Vec<MetricTag>;
constexpr int width = static_cast<int>(hn::MaxLanes(MetricTag()));
constexpr int half = n_states / 2 / width;

// With these, no metric leaves 16 bits.
constexpr float steps_per_nat = 16;
constexpr float largest_step = 255;
constexpr size_t run_length = 32;
constexpr int16_t unreachable = -8000;

// For each i, +1 where a zero that enters state 2i sends a one, and else -1.
void load_signs(unsigned generator, Metrics* out)
{
    int16_t signs[n_states / 2];
    for (unsigned i = 0; i < n_states / 2; ++i) {
        signs[i] = hwy::PopCount(2 * i & generator) % 2 == 1 ? 1 : -1;
    }
    for (int v = 0; v < half; ++v) {
        out[v] = hn::LoadU(MetricTag(), signs + v * width);
    }
}

HWY_INLINE uint64_t bits_of(hn::Mask<MetricTag> mask)
{
    uint64_t bits = 0;
    hn::StoreMaskBits(MetricTag(), mask, reinterpret_cast<uint8_t*>(&bits));
    return bits;
}

// Both generators tap both ends, so a pair of states has one branch metric, up to its sign.
// Returns a bit for each new state: whether it is best reached from the odd one.
HWY_INLINE uint64_t add_compare_select(const Metrics* branches, Metrics* metrics)
{
    Metrics next[2 * half];
    uint64_t choices = 0;
    for (int v = 0; v < half; ++v) {
#if HWY_TARGET == HWY_SCALAR
        const Metrics even = metrics[2 * v];
        const Metrics odd = metrics[2 * v + 1];
#else
        const Metrics even = hn::ConcatEven(MetricTag(), metrics[2 * v + 1], metrics[2 * v]);
        const Metrics odd = hn::ConcatOdd(MetricTag(), metrics[2 * v + 1], metrics[2 * v]);
#endif
        const Metrics branch = branches[v];
        next[v] = hn::Max(even + branch, odd - branch);
        next[half + v] = hn::Max(even - branch, odd + branch);
        choices |= bits_of(hn::Gt(odd - branch, even + branch)) << (v * width);
        choices |= bits_of(hn::Gt(odd + branch, even - branch)) << ((half + v) * width);
    }
    for (int v = 0; v < 2 * half; ++v) {
        metrics[v] = next[v];
    }
    return choices;
}

void find_choices(const float* llrs, size_t n_steps, uint64_t* choices)
{
    const MetricTag tag;
    Metrics signs[2][half];
    load_signs(generators[0], signs[0]);
    load_signs(generators[1], signs[1]);
    Metrics metrics[2 * half];
    for (int v = 0; v < 2 * half; ++v) {
        metrics[v] = hn::IfThenZeroElse(hn::FirstN(tag, v == 0 ? 1 : 0), hn::Set(tag, unreachable));
    }
    for (size_t first = 0; first < n_steps; first += run_length) {
        const size_t count = std::min(run_length, n_steps - first);
        int16_t soft[2 * run_length];
        for (size_t i = 0; i < 2 * count; ++i) {
            const float steps = llrs[2 * first + i] * steps_per_nat;
            const float limited =
                std::min(std::max(std::isnan(steps) ? 0 : steps, -largest_step), largest_step);
            soft[i] = static_cast<int16_t>(limited + std::copysign(0.5F, limited));
        }
        for (size_t i = 0; i < count; ++i) {
            Metrics branches[half];
            for (int v = 0; v < half; ++v) {
                branches[v] = signs[0][v] * hn::Set(tag, soft[2 * i]) +
                              signs[1][v] * hn::Set(tag, soft[2 * i + 1]);
            }
            choices[first + i] = add_compare_select(branches, metrics);
        }
        const Metrics offset = hn::Set(tag, hn::GetLane(metrics[0]));
        for (Metrics& metric : metrics) {
            metric = metric - offset;
        }
    }
}

} // namespace

void decode_trellis(const float* llrs, size_t n_bytes, uint64_t* choices, uint8_t* bytes)
{
    find_choices(llrs, 8 * n_bytes + tail_bits, choices);
    // A step's choice is the bit that left the state then, which entered six steps before.
    uint64_t state = 0;
    for (size_t i = n_bytes; i-- > 0;) {
        uint64_t byte = 0;
        for (unsigned place = 0; place < 8; ++place) {
            const uint64_t bit =
                (choices[tail_bits + 8 * i + 7 - place] >> (state % n_states)) & 1U;
            state = 2 * state + bit;
            byte |= bit << place;
        }
        bytes[i] = static_cast<uint8_t>(byte);
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

void convolve(const uint8_t* bits, size_t n_steps, uint8_t* HWY_RESTRICT coded)
{
    for (size_t step = 0; step < n_steps; ++step) {
        for (size_t output = 0; output < 2; ++output) {
            uint8_t sum = 0;
            for (size_t tap = 0; tap < constraint_length; ++tap) {
                sum ^= bits[step + tap] & (generators[output] >> tap) & 1U;
            }
            coded[2 * step + output] = sum;
        }
    }
}

HWY_EXPORT(decode_trellis);

void Viterbi::decode(const float* llrs, size_t n_bytes, uint8_t* bytes)
{
    d_choices.resize(std::max(d_choices.size(), 8 * n_bytes + tail_bits));
    HWY_DYNAMIC_DISPATCH(decode_trellis)(llrs, n_bytes, d_choices.data(), bytes);
}

} // namespace gr::mimo
#endif
