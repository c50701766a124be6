// Layered belief propagation in bytes, with a layer's checks across the lanes. A check's reply
// comes from its three weakest inputs, as in Guilloud, Boutillon and Danger's lambda-min.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/ldpc_decoder.cc"
#include <hwy/foreach_target.h>

#include "fec/ldpc_code.h"
#include "fec/llr-inl.h"

#include <cmath>
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::HWY_NAMESPACE {

namespace {

using SignedTag = hn::CappedTag<int8_t, 32>;
using SizeTag = hn::RebindToUnsigned<SignedTag>;
using Signed = hn::Vec<SignedTag>;
using Sizes = hn::Vec<SizeTag>;
constexpr int width = static_cast<int>(hn::MaxLanes(SignedTag()));
constexpr int padded_z = 96;

// In steps. A reply outweighs any input, or neighbouring wrong parity bits keep each other wrong.
// And three are needed to overturn a saturated belief, or a few wrong bits bring down a whole word.
constexpr float largest_input = 28;
constexpr uint8_t largest_reply = 42;
constexpr int8_t certain = 127;

constexpr int min_iterations = 2; // before a word is given up
constexpr int max_iterations = 40;

// How many checks may still fail after so many iterations, in a word that will decode. It lies
// just above the worst of thousands of such words, near the threshold of each code.
float most_failing(const LdpcCode& code, int punctured, int iterations)
{
    const float share = 0.08F + 1.0F / static_cast<float>(iterations + 7) +
                        3.2F / std::sqrt(static_cast<float>(code.n()));
    return share * static_cast<float>(code.n() - code.k()) + 0.3F * static_cast<float>(punctured);
}

// ln(1 + exp(-x)), in steps.
HWY_INLINE Sizes correction(Sizes x)
{
    return hn::ShiftRight<2>(hn::SaturatedSub(hn::Set(SizeTag(), 12), x));
}

// How sure the sum of two bits is.
HWY_INLINE Sizes box_plus(Sizes weaker, Sizes stronger)
{
    return hn::SaturatedSub(hn::Add(weaker, correction(hn::SaturatedAdd(weaker, stronger))),
                            correction(hn::Sub(stronger, weaker)));
}

HWY_INLINE Sizes size_of(Signed value)
{
    return hn::BitCast(SizeTag(), hn::Abs(value));
}

// Beliefs are positive for a zero, so that a sign bit is a decision. A column is stored twice in a
// row and turned as its last check left it, so the next check's turn is one unaligned load.
class Decoder {
public:
    HWY_INLINE Decoder(const LdpcCode& code, const int8_t* inputs)
        : d_code(code), d_z(code.z()), d_last_lane((d_z - 1) / width * width)
    {
        for (int column = 0; column < LdpcCode::n_columns; ++column) {
            HWY_ALIGN int8_t twice[2 * padded_z];
            copy(inputs + column * d_z, twice);
            copy(inputs + column * d_z, twice + d_z);
            copy(twice + code.last_shift(column), d_beliefs[column]);
            copy(twice + code.last_shift(column), d_beliefs[column] + d_z);
        }
    }

    HWY_INLINE int failing_checks() const
    {
        size_t count = 0;
        for (const LdpcCode::Layer& layer : d_code.layers()) {
            Signed parity[padded_z / width];
            for (Signed& lanes : parity) {
                lanes = hn::Zero(d_tag);
            }
            for (const LdpcCode::Block& block : layer) {
                const int8_t* from = turned(block.column, block.shift);
                for (int v = 0; v < padded_z / width && v * width < d_z; ++v) {
                    parity[v] = hn::Xor(parity[v], hn::LoadU(d_tag, from + v * width));
                }
            }
            for (int v = 0; v < padded_z / width && v * width < d_z; ++v) {
                count += hn::CountTrue(d_tag, hn::And(hn::Lt(parity[v], hn::Zero(d_tag)),
                                                      hn::FirstN(d_tag, d_z - v * width)));
            }
        }
        return static_cast<int>(count);
    }

    HWY_INLINE void iterate(bool is_first)
    {
        if (is_first) {
            std::memset(d_replies, 0, sizeof(d_replies));
        }
        Row* replies = d_replies;
        for (const LdpcCode::Layer& layer : d_code.layers()) {
            const int degree = static_cast<int>(layer.size());
            Checks checks[padded_z / width];
            for (int lane = 0; lane <= d_last_lane; lane += width) {
                checks[lane / width] = listen(layer.data(), degree, replies, lane);
            }
            // Downwards, so that the second copy's start covers the first's spare lanes.
            for (int lane = d_last_lane; lane >= 0; lane -= width) {
                reply(layer.data(), degree, checks[lane / width], replies, lane);
            }
            replies += degree;
        }
    }

    // Writes up to a vector past the word's end.
    HWY_INLINE void read(int8_t* beliefs) const
    {
        for (int column = 0; column < LdpcCode::n_columns; ++column) {
            copy(turned(column, 0), beliefs + column * d_z);
        }
    }

private:
    using Row = int8_t[padded_z];
    struct Checks {
        // GCC compiles an implicit one without the target's options, which NEON's vectors need.
        HWY_INLINE Checks() {}

        Signed parity;
        Sizes weakest;
        Signed to_weakest;
        Signed to_others;
    };

    HWY_INLINE void copy(const int8_t* from, int8_t* to) const
    {
        for (int v = 0; v < padded_z / width && v * width < d_z; ++v) {
            hn::StoreU(hn::LoadU(d_tag, from + v * width), d_tag, to + v * width);
        }
    }

    HWY_INLINE const int8_t* turned(int column, int shift) const
    {
        const int turn = shift - d_code.last_shift(column);
        return d_beliefs[column] + (turn < 0 ? turn + d_z : turn);
    }

    // Leaves in place of each reply what its bit believes without it.
    HWY_INLINE Checks listen(const LdpcCode::Block* blocks, int degree, Row* replies, int lane)
    {
        Signed parity = hn::Zero(d_tag);
        Sizes first = hn::Set(SizeTag(), 128);
        Sizes second = first;
        Sizes third = first;
        for (int i = 0; i < degree; ++i) {
            const int8_t* belief = d_beliefs[blocks[i].column] + blocks[i].turn + lane;
            const Signed heard =
                hn::SaturatedSub(hn::LoadU(d_tag, belief), hn::Load(d_tag, replies[i] + lane));
            hn::Store(heard, d_tag, replies[i] + lane);
            const Sizes size = size_of(heard);
            parity = hn::Xor(parity, heard);
            third = hn::Min(third, hn::Max(second, size));
            second = hn::Min(second, hn::Max(first, size));
            first = hn::Min(first, size);
        }
        const Sizes limit = hn::Set(SizeTag(), largest_reply);
        const Sizes rest = box_plus(second, third);
        const Sizes all = box_plus(hn::Min(first, rest), hn::Max(first, rest));
        Checks checks;
        checks.parity = parity;
        checks.weakest = first;
        checks.to_weakest = hn::BitCast(d_tag, hn::Min(rest, limit));
        checks.to_others = hn::BitCast(d_tag, hn::Min(all, limit));
        return checks;
    }

    HWY_INLINE void reply(const LdpcCode::Block* blocks, int degree, const Checks checks,
                          Row* replies, int lane)
    {
        const int z = d_z;
        for (int i = 0; i < degree; ++i) {
            const Signed heard = hn::Load(d_tag, replies[i] + lane);
            const auto is_weakest = hn::RebindMask(d_tag, hn::Eq(size_of(heard), checks.weakest));
            const Signed size = hn::IfThenElse(is_weakest, checks.to_weakest, checks.to_others);
            const Signed flip =
                hn::VecFromMask(d_tag, hn::Lt(hn::Xor(checks.parity, heard), hn::Zero(d_tag)));
            const Signed belief = hn::SaturatedAdd(heard, hn::Sub(hn::Xor(size, flip), flip));
            // Only what got past saturation may be taken back later. Or sure bits lose their
            // sign, and that makes an error floor.
            hn::Store(hn::Sub(belief, heard), d_tag, replies[i] + lane);
            int8_t* to = d_beliefs[blocks[i].column] + lane;
            hn::Store(belief, d_tag, to);
            hn::StoreU(belief, d_tag, to + z);
        }
    }

    static constexpr SignedTag d_tag{};
    const LdpcCode& d_code;
    int d_z;
    int d_last_lane;
    HWY_ALIGN int8_t d_beliefs[LdpcCode::n_columns][2 * padded_z];
    HWY_ALIGN Row d_replies[LdpcCode::max_blocks];
};

HWY_INLINE bool any_unknown(const int8_t* beliefs, int count)
{
    uint8_t found = 0;
    for (int i = 0; i < count; ++i) {
        found |= beliefs[i] == 0 ? 1 : 0;
    }
    return found != 0;
}

// Returns whether it found a codeword.
HWY_INLINE bool converge(const LdpcCode& code, const int8_t* inputs, int punctured, int8_t* beliefs)
{
    Decoder decoder(code, inputs);
    int fewest = code.n();
    for (int done = 0;; ++done) {
        const int failing = decoder.failing_checks();
        fewest = std::min(fewest, failing);
        const bool is_stuck = failing == 0 || fewest > most_failing(code, punctured, done);
        const bool give_up = done == max_iterations || (done >= min_iterations && is_stuck);
        if (failing == 0 || give_up) {
            decoder.read(beliefs);
            // Silence satisfies every check.
            const bool found = failing == 0 && !any_unknown(beliefs, code.k());
            if (found || give_up) {
                return found;
            }
        }
        decoder.iterate(done == 0);
    }
}

} // namespace

bool decode_word(const LdpcCode& code, const float* HWY_RESTRICT llrs, uint8_t* HWY_RESTRICT word,
                 int16_t* HWY_RESTRICT extrinsic, int shortened, int punctured)
{
    const int n = code.n();
    HWY_ALIGN int8_t inputs[LdpcCode::max_n + padded_z];
    HWY_ALIGN int8_t beliefs[LdpcCode::max_n + padded_z];
    quantize(llrs, n, -LdpcCode::steps_per_nat, largest_input, inputs);
    std::fill_n(inputs + n, padded_z, 0);
    std::fill_n(inputs + code.k() - shortened, shortened, certain);
    const bool found = converge(code, inputs, punctured, beliefs);
    for (int i = 0; i < n; ++i) {
        word[i] = beliefs[i] < 0 ? 1 : 0;
        extrinsic[i] = static_cast<int16_t>(inputs[i] - beliefs[i]);
    }
    return found;
}

} // namespace gr::mimo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo {

HWY_EXPORT(decode_word);

bool LdpcCode::decode(const float* llrs, uint8_t* word, int16_t* extrinsic, int shortened,
                      int punctured) const
{
    return HWY_DYNAMIC_DISPATCH(decode_word)(*this, llrs, word, extrinsic, shortened, punctured);
}

} // namespace gr::mimo
#endif
