// LLRs on their way into a decoder.
#if defined(GR_MIMO_FEC_LLR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef GR_MIMO_FEC_LLR_INL_H
#undef GR_MIMO_FEC_LLR_INL_H
#else
#define GR_MIMO_FEC_LLR_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// NaN and infinity say nothing.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_llrs(Tag tag, const float* llrs, float limit)
{
    const auto values = hn::LoadU(tag, llrs);
    const auto known = hn::IfThenElseZero(hn::IsFinite(values), values);
    return hn::Min(hn::Max(known, hn::Set(tag, -limit)), hn::Set(tag, limit));
}

// Rounds 8 LLRs or more to whole steps. Negative `steps_per_nat` turn their signs.
template <class Step>
HWY_INLINE void quantize(const float* llrs, size_t count, float steps_per_nat, float largest_step,
                         Step* steps)
{
    const hn::CappedTag<float, 8> tag;
    const hn::Rebind<Step, decltype(tag)> narrow;
    const float limit = largest_step / std::abs(steps_per_nat);
    for (size_t next = 0; next < count; next += hn::Lanes(tag)) {
        const size_t i = std::min(next, count - hn::Lanes(tag));
        const auto scaled = load_llrs(tag, llrs + i, limit) * hn::Set(tag, steps_per_nat);
        hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(scaled)), narrow, steps + i);
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
