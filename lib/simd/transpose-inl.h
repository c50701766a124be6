// Moves data between memory, where each problem is one row of floats, and lanes.
// 4x4 transposes are used in place of gathers, which many CPUs run slowly.
#if defined(MIMO_SIMD_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MIMO_SIMD_TRANSPOSE_INL_H
#undef MIMO_SIMD_TRANSPOSE_INL_H
#else
#define MIMO_SIMD_TRANSPOSE_INL_H
#endif

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR
// Four floats from each of rows 0, 4, 8 and so on.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_quads(Tag tag, const float* const* rows, size_t at)
{
    if constexpr (hn::MaxLanes(Tag()) == 4) {
        return hn::LoadU(tag, rows[0] + at);
    } else {
        const hn::Half<Tag> half;
        return hn::Combine(tag, load_quads(half, rows + hn::MaxLanes(half), at),
                           load_quads(half, rows, at));
    }
}

template <class Tag>
HWY_INLINE void store_quads(Tag tag, hn::Vec<Tag> quads, float* const* rows, size_t at)
{
    if constexpr (hn::MaxLanes(Tag()) == 4) {
        hn::StoreU(quads, tag, rows[0] + at);
    } else {
        const hn::Half<Tag> half;
        store_quads(half, hn::LowerHalf(half, quads), rows, at);
        store_quads(half, hn::UpperHalf(half, quads), rows + hn::MaxLanes(half), at);
    }
}

HWY_INLINE void transpose_quads(const Real* in, Real* out)
{
    const FloatTag tag;
    const Real even_low = hn::InterleaveLower(tag, in[0], in[2]);
    const Real odd_low = hn::InterleaveLower(tag, in[1], in[3]);
    const Real even_high = hn::InterleaveUpper(tag, in[0], in[2]);
    const Real odd_high = hn::InterleaveUpper(tag, in[1], in[3]);
    out[0] = hn::InterleaveLower(tag, even_low, odd_low);
    out[1] = hn::InterleaveUpper(tag, even_low, odd_low);
    out[2] = hn::InterleaveLower(tag, even_high, odd_high);
    out[3] = hn::InterleaveUpper(tag, even_high, odd_high);
}
#endif

// Lane l of out[i] becomes rows[l][first + i].
inline void load_rows(const float* const* rows, int count, Real* out, size_t first = 0)
{
    const size_t end = first + count;
    size_t at = first;
#if HWY_TARGET != HWY_SCALAR
    for (; at + 4 <= end; at += 4, out += 4) {
        const FloatTag tag;
        const Real quads[4] = {load_quads(tag, rows, at), load_quads(tag, rows + 1, at),
                               load_quads(tag, rows + 2, at), load_quads(tag, rows + 3, at)};
        transpose_quads(quads, out);
    }
#endif
    for (; at < end; ++at, ++out) {
        for (int lane = 0; lane < n_lanes; ++lane) {
            floats(out)[lane] = rows[lane][at];
        }
    }
}

// rows[l][first + i] becomes lane l of in[i].
inline void store_rows(const Real* in, int count, float* const* rows, size_t first = 0)
{
    int at = 0;
#if HWY_TARGET != HWY_SCALAR
    for (; at + 4 <= count; at += 4) {
        Real quads[4];
        transpose_quads(in + at, quads);
        for (int i = 0; i < 4; ++i) {
            store_quads(FloatTag(), quads[i], rows + i, first + at);
        }
    }
#endif
    for (; at < count; ++at) {
        for (int lane = 0; lane < n_lanes; ++lane) {
            rows[lane][first + at] = floats(in + at)[lane];
        }
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
