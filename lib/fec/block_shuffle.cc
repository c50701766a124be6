#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/block_shuffle.cc"
#include <hwy/foreach_target.h>

#include "fec/block_shuffle.h"
#include "fec/llr-inl.h"
#include "fec/scrambler.h"

#include <limits>
#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

template <class Tag>
HWY_INLINE void scramble_lanes(Tag tag, float* llrs, const uint8_t* scrambler, float limit)
{
    const auto bits = hn::LoadU(hn::Rebind<uint8_t, Tag>(), scrambler);
    const auto signs = hn::ShiftLeft<31>(hn::PromoteTo(hn::RebindToUnsigned<Tag>(), bits));
    hn::StoreU(hn::Xor(load_llrs(tag, llrs, limit), hn::BitCast(tag, signs)), tag, llrs);
}

void scramble_llrs(float* llrs, const uint8_t* scrambler, size_t count, float limit)
{
    const hn::ScalableTag<float> tag;
    size_t i = 0;
    for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
        scramble_lanes(tag, llrs + i, scrambler + i, limit);
    }
    for (; i < count; ++i) {
        scramble_lanes(hn::CappedTag<float, 1>(), llrs + i, scrambler + i, limit);
    }
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {
namespace {

HWY_EXPORT(scramble_llrs);

constexpr float largest_llr = 1e32F;

// Calls visit(first bit, scrambler, count) for each period of the scrambler within `n_bits`.
template <class Visit>
void for_each_period(const Blocks& blocks, size_t n_bits, Visit visit)
{
    const uint8_t* scrambler = scrambler_bits() + blocks.scrambler_start % scrambler_period;
    for (size_t first = 0; first < n_bits; first += scrambler_period) {
        visit(first, scrambler, std::min(scrambler_period, n_bits - first));
    }
}

void scramble(float* llrs, const Blocks& blocks, size_t n_bits, float limit)
{
    for_each_period(blocks, n_bits, [=](size_t first, const uint8_t* scrambler, size_t count) {
        HWY_DYNAMIC_DISPATCH(scramble_llrs)(llrs + first, scrambler, count, limit);
    });
}

// Compiled for the baseline alone, where it cannot become a gather.
template <class T>
void permute(const T* HWY_RESTRICT from, const std::vector<uint32_t>& sources, size_t n_blocks,
             T* HWY_RESTRICT to)
{
    const size_t size = sources.size();
    const uint32_t* source = sources.data();
    for (size_t block = 0; block < n_blocks; ++block, from += size, to += size) {
#pragma GCC unroll 4
        for (size_t i = 0; i < size; ++i) {
            to[i] = from[source[i]];
        }
    }
}

} // namespace

// Bit i goes to i * step mod size. A step near the golden section keeps neighbours far apart in
// frequency, and one prime to the size takes them through every antenna and bit weight.
void BlockShuffle::prepare(size_t size)
{
    if (d_places.size() == size) {
        return;
    }
    size_t step = size * 382 / 1000;
    while (std::gcd(step, size) != 1) {
        ++step;
    }
    d_places.resize(size);
    d_sources.resize(size);
    for (size_t i = 0; i < size; ++i) {
        d_places[i] = i * step % size;
        d_sources[d_places[i]] = i;
    }
}

void BlockShuffle::to_channel(uint8_t* coded, const Blocks& blocks, uint8_t* bits)
{
    prepare(blocks.size);
    for_each_period(blocks, blocks.bits(), [=](size_t first, const uint8_t* scrambler, size_t n) {
        uint8_t* part = coded + first;
        for (size_t i = 0; i < n; ++i) {
            part[i] ^= scrambler[i];
        }
    });
    permute(coded, d_sources, blocks.count, bits);
}

void BlockShuffle::to_channel(float* coded, const Blocks& blocks, float* llrs)
{
    prepare(blocks.size);
    scramble(coded, blocks, blocks.bits(), std::numeric_limits<float>::max());
    permute(coded, d_sources, blocks.count, llrs);
}

void BlockShuffle::from_channel(const float* llrs, size_t n_received, const Blocks& blocks,
                                float* coded)
{
    prepare(blocks.size);
    const size_t n_blocks = std::min(n_received, blocks.count);
    permute(llrs, d_places, n_blocks, coded);
    scramble(coded, blocks, n_blocks * blocks.size, largest_llr);
    std::fill(coded + n_blocks * blocks.size, coded + blocks.bits(), 0.0F);
}

} // namespace gr::mimo
#endif
