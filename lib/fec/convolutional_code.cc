// The decoders have a state in each lane.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/convolutional_code.cc"
#include <hwy/foreach_target.h>

#include "fec/convolutional_code.h"
#include "fec/llr-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

// A state holds the last six bits, the newest lowest. So states i and i + 32 lead to 2i and 2i + 1.
constexpr int n_states = 64;
using MetricTag = hn::CappedTag<int16_t, 16>;
using Metrics = hn::Vec<MetricTag>;
constexpr MetricTag tag;
constexpr int width = static_cast<int>(hn::MaxLanes(tag));
constexpr int half = n_states / 2 / width;

// With these, no metric leaves 16 bits, nor does the sum of a forward and a backward one.
constexpr float steps_per_nat = 16;
constexpr float largest_step = 255;
constexpr size_t run_length = 16;
constexpr int16_t unreachable = -8000;

// Whether a zero that enters `state` sends a one.
constexpr bool sends_one(int output, unsigned state)
{
    unsigned sum = 0;
    for (unsigned age = 0; age < tail_bits; ++age) {
        sum ^= (state >> age) & (generators[output] >> (tail_bits - 1 - age)) & 1U;
    }
    return sum != 0;
}

struct States {
    Metrics metrics[2 * half];

    // GCC compiles an implicit constructor without the target's options, which NEON's vectors need.
    HWY_INLINE States() {}

    HWY_INLINE static States only_zero()
    {
        States states;
        for (int v = 0; v < 2 * half; ++v) {
            states.metrics[v] =
                hn::IfThenZeroElse(hn::FirstN(tag, v == 0 ? 1 : 0), hn::Set(tag, unreachable));
        }
        return states;
    }

    HWY_INLINE void normalize()
    {
        const Metrics offset = hn::Set(tag, hn::GetLane(metrics[0]));
        for (Metrics& metric : metrics) {
            metric = metric - offset;
        }
    }
};

// Both generators tap both ends, so a pair of states has one branch metric, up to its sign.
class Branches {
public:
    HWY_INLINE Branches()
    {
        for (int output = 0; output < 2; ++output) {
            int16_t signs[width];
            for (int i = 0; i < width; ++i) {
                signs[i] = sends_one(output, i) ? 1 : -1;
            }
            d_signs[output] = hn::LoadU(tag, signs);
        }
    }

    // For a zero that enters the states of vector v. The code is linear, so vectors share products.
    HWY_INLINE Metrics metric(const int16_t* pair, int v) const
    {
        const Metrics first = d_signs[0] * hn::Set(tag, pair[0]);
        const Metrics second = d_signs[1] * hn::Set(tag, pair[1]);
        if (sends_one(0, v * width)) {
            return sends_one(1, v * width) ? hn::Neg(first + second) : second - first;
        }
        return sends_one(1, v * width) ? first - second : first + second;
    }

    HWY_INLINE hn::Mask<MetricTag> ones(int output, int v) const
    {
        return hn::Eq(d_signs[output], hn::Set(tag, sends_one(output, v * width) ? -1 : 1));
    }

private:
    Metrics d_signs[2];
};

HWY_INLINE void zip(Metrics even, Metrics odd, Metrics* out)
{
#if HWY_TARGET == HWY_SCALAR
    out[0] = even;
    out[1] = odd;
#else
    // These work within each 128 bits.
    const Metrics lower = hn::InterleaveLower(tag, even, odd);
    const Metrics upper = hn::InterleaveUpper(tag, even, odd);
    out[0] = width > 8 ? hn::ConcatLowerLower(tag, upper, lower) : lower;
    out[1] = width > 8 ? hn::ConcatUpperUpper(tag, upper, lower) : upper;
#endif
}

HWY_INLINE void unzip(const Metrics* in, Metrics& even, Metrics& odd)
{
#if HWY_TARGET == HWY_SCALAR
    even = in[0];
    odd = in[1];
#else
    even = hn::ConcatEven(tag, in[1], in[0]);
    odd = hn::ConcatOdd(tag, in[1], in[0]);
#endif
}

// Stores the bits of two masks in turn, as those of vector v. It goes through bytes, since x86
// would need pext for the bits of wider lanes, and early Zen processors run that in microcode.
HWY_INLINE void store_zipped(hn::Mask<MetricTag> even, hn::Mask<MetricTag> odd, int v,
                             uint64_t* bits)
{
#if HWY_TARGET == HWY_SCALAR
    const uint64_t pair = hn::CountTrue(tag, even) + 2 * hn::CountTrue(tag, odd);
    *bits = (v == 0 ? 0 : *bits) | pair << (2 * v);
#else
    const hn::Repartition<uint8_t, MetricTag> bytes;
    const auto zipped = hn::OddEven(hn::BitCast(bytes, hn::VecFromMask(tag, odd)),
                                    hn::BitCast(bytes, hn::VecFromMask(tag, even)));
    hn::StoreMaskBits(bytes, hn::MaskFromVec(zipped),
                      reinterpret_cast<uint8_t*>(bits) + v * width / 4);
#endif
}

// `choices` gets a bit for each new state: whether it is best reached from the higher one.
template <bool keep_choices>
HWY_INLINE States step_forward(const States& from, const Branches& branches, const int16_t* pair,
                               uint64_t* HWY_RESTRICT choices = nullptr)
{
    States to;
    for (int v = 0; v < half; ++v) {
        const Metrics branch = branches.metric(pair, v);
        const Metrics low = from.metrics[v];
        const Metrics high = from.metrics[half + v];
        zip(hn::Max(low + branch, high - branch), hn::Max(low - branch, high + branch),
            to.metrics + 2 * v);
        if constexpr (keep_choices) {
            store_zipped(hn::Gt(high - branch, low + branch), hn::Gt(high + branch, low - branch),
                         v, choices);
        }
    }
    return to;
}

#if HWY_TARGET != HWY_SCALAR
// Halves the lanes of each, and keeps their maxima in turn.
HWY_INLINE Metrics fold(Metrics even, Metrics odd)
{
    return hn::Max(hn::InterleaveLower(tag, even, odd), hn::InterleaveUpper(tag, even, odd));
}
#endif

// The largest lane of each of four vectors, at little more than the cost of one.
HWY_INLINE void store_maxima(const Metrics (&vectors)[2][2], int16_t* maxima)
{
#if HWY_TARGET == HWY_SCALAR
    for (int i = 0; i < 4; ++i) {
        maxima[i] = hn::GetLane(vectors[i / 2][i % 2]);
    }
#else
    int16_t fours[width];
    hn::StoreU(fold(fold(vectors[0][0], vectors[1][0]), fold(vectors[0][1], vectors[1][1])), tag,
               fours);
    const hn::CappedTag<int16_t, 4> four;
    auto largest = hn::LoadU(four, fours);
    for (int i = 4; i < width; i += 4) {
        largest = hn::Max(largest, hn::LoadU(four, fours + i));
    }
    hn::StoreU(largest, four, maxima);
#endif
}

// Takes `after` back over a step. For each of the step's two bits, `maxima` gets the best path
// with a zero there, and the best with a one.
HWY_INLINE void step_back(const States& before, States& after, const Branches& branches,
                          const int16_t* pair, int16_t* maxima)
{
    States back;
    const Metrics least = hn::Set(tag, hwy::LimitsMin<int16_t>());
    Metrics best[2][2] = {{least, least}, {least, least}}; // by output and its value
#pragma GCC unroll 4
    for (int v = 0; v < half; ++v) {
        const Metrics branch = branches.metric(pair, v);
        Metrics even;
        Metrics odd;
        unzip(after.metrics + 2 * v, even, odd);
        back.metrics[v] = hn::Max(even + branch, odd - branch);
        back.metrics[half + v] = hn::Max(even - branch, odd + branch);
        const Metrics low = before.metrics[v];
        const Metrics high = before.metrics[half + v];
        const Metrics same = hn::Max(low + even, high + odd) + branch;
        const Metrics opposite = hn::Max(low + odd, high + even) - branch;
        for (int output = 0; output < 2; ++output) {
            const auto ones = branches.ones(output, v);
            best[output][0] = hn::Max(best[output][0], hn::IfThenElse(ones, opposite, same));
            best[output][1] = hn::Max(best[output][1], hn::IfThenElse(ones, same, opposite));
        }
    }
    store_maxima(best, maxima);
    // One by one, since GCC would copy the whole in halves that the next step must wait for.
    for (int v = 0; v < 2 * half; ++v) {
        after.metrics[v] = back.metrics[v];
    }
}

// The LLRs of the run that starts at step `first`. Returns its steps.
HWY_INLINE size_t load_run(const float* llrs, size_t first, size_t n_steps, int16_t* soft)
{
    const size_t count = std::min(run_length, n_steps - first);
    quantize(llrs + 2 * first, 2 * count, steps_per_nat, largest_step, soft);
    return count;
}

HWY_INLINE uint64_t rotate_right(uint64_t bits, uint64_t by)
{
    return bits >> (by % 64) | bits << (-by % 64);
}

} // namespace

void decode_trellis(const float* llrs, size_t n_bytes, std::vector<uint64_t>& store, uint8_t* bytes)
{
    const size_t n_steps = 8 * n_bytes + tail_bits;
    store.resize(std::max(store.size(), n_steps));
    uint64_t* choices = store.data();
    const Branches branches;
    States states = States::only_zero();
    for (size_t first = 0; first < n_steps; first += run_length) {
        int16_t soft[2 * run_length];
        const size_t count = load_run(llrs, first, n_steps, soft);
        for (size_t i = 0; i < count; ++i) {
            states = step_forward<true>(states, branches, soft + 2 * i, choices + first + i);
        }
        states.normalize();
    }
    // A step's choice is the bit that left the state then, which entered six steps before. Turning
    // the choices beforehand puts it in its place with one operation less to wait for.
    uint64_t state = 0;
    for (size_t i = n_bytes; i-- > 0;) {
        uint64_t byte = 0;
        for (unsigned place = 0; place < 8; ++place) {
            const uint64_t turned = rotate_right(choices[tail_bits + 8 * i + 7 - place], 64 - 5);
            const uint64_t oldest = rotate_right(turned, state) & 32U;
            state = state >> 1U | oldest;
            byte |= oldest << place;
        }
        bytes[i] = static_cast<uint8_t>(byte >> 5U);
    }
}

// Forward metrics are kept for each run's start alone, and worked out again on the way back.
void believe_trellis(float* llrs, size_t n_bytes, std::vector<int16_t>& checkpoints)
{
    const size_t n_steps = 8 * n_bytes + tail_bits;
    const size_t n_runs = (n_steps - 1) / run_length + 1;
    checkpoints.resize(n_runs * n_states);
    const Branches branches;
    int16_t soft[2 * run_length];
    States states = States::only_zero();
    for (size_t run = 0; run < n_runs; ++run) {
        for (int v = 0; v < 2 * half; ++v) {
            hn::StoreU(states.metrics[v], tag, &checkpoints[run * n_states + v * width]);
        }
        const size_t count = load_run(llrs, run * run_length, n_steps, soft);
        for (size_t i = 0; i < count; ++i) {
            states = step_forward<false>(states, branches, soft + 2 * i);
        }
        states.normalize();
    }
    states = States::only_zero();
    for (size_t run = n_runs; run-- > 0;) {
        States before[run_length];
        for (int v = 0; v < 2 * half; ++v) {
            before[0].metrics[v] = hn::LoadU(tag, &checkpoints[run * n_states + v * width]);
        }
        const size_t count = load_run(llrs, run * run_length, n_steps, soft);
        for (size_t i = 1; i < count; ++i) {
            before[i] = step_forward<false>(before[i - 1], branches, soft + 2 * (i - 1));
        }
        int16_t maxima[4 * run_length];
        for (size_t i = count; i-- > 0;) {
            step_back(before[i], states, branches, soft + 2 * i, maxima + 4 * i);
        }
        for (size_t i = 0; i < 2 * count; ++i) {
            const int extrinsic = maxima[2 * i + 1] - maxima[2 * i] - 2 * soft[i];
            llrs[2 * run * run_length + i] += static_cast<float>(extrinsic) / (2 * steps_per_nat);
        }
        states.normalize();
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
HWY_EXPORT(believe_trellis);

void TrellisDecoder::decode(const float* llrs, size_t n_bytes, uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(decode_trellis)(llrs, n_bytes, d_choices, bytes);
}

void TrellisDecoder::believe(float* llrs, size_t n_bytes)
{
    HWY_DYNAMIC_DISPATCH(believe_trellis)(llrs, n_bytes, d_checkpoints);
}

} // namespace gr::mimo
#endif
