#include "fec/ldpc_message.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo {
namespace {

// What a right codeword's bits have beyond their input, in nats.
constexpr float certainty = 64;

size_t excess(size_t value, size_t over)
{
    return std::max(value, over) - over;
}

// Calls visit(first bit sent, first bit of the codeword, count) for each run that is sent.
template <class Visit>
void for_each_run(const LdpcFit::Word& word, int k, Visit visit)
{
    for (size_t sent = 0; sent < word.sent;) {
        for (const auto& [first, length] : {std::pair(0, word.message), {k, word.parity}}) {
            const size_t count = std::min<size_t>(length, word.sent - sent);
            visit(sent, first, count);
            sent += count;
        }
    }
}

// For each bit of the codeword, the sum of `term` over its copies.
template <class Term>
void sum_copies(const LdpcFit::Word& word, const LdpcCode& code, const float* llrs, float* sums,
                Term term)
{
    std::fill(sums + word.message, sums + code.k(), 0.0F);
    std::fill(sums + code.k() + word.parity, sums + code.n(), 0.0F);
    for_each_run(word, code.k(), [=](size_t sent, int first, size_t count) {
        const float* from = llrs + sent;
        float* to = sums + first;
        if (sent < static_cast<size_t>(word.message) + word.parity) {
            std::transform(from, from + count, to, term);
        } else {
            std::transform(from, from + count, to, to,
                           [=](float llr, float sum) { return sum + term(llr); });
        }
    });
}

constexpr auto itself = [](float llr) { return llr; };

} // namespace

// The standard's "LDPC PPDU encoding process", with the rate as message columns out of 24.
LdpcFit::LdpcFit(size_t n_message_bits, Rate rate, size_t bits_per_block)
{
    const size_t all = LdpcCode::n_columns;
    const size_t parity = LdpcCode::parity_columns(rate);
    const size_t message = all - parity;
    d_n_blocks = (n_message_bits * all - 1) / (bits_per_block * message) + 1;
    const size_t room = d_n_blocks * bits_per_block;
    const auto has_spare = [&](size_t bits) {
        return all * (room - n_message_bits) >= bits * parity;
    };
    int n = 1944;
    d_n_words = 1;
    if (room <= 648) {
        n = has_spare(912) ? 1296 : 648;
    } else if (room <= 1296) {
        n = has_spare(1464) ? 1944 : 1296;
    } else if (room > 2592) {
        d_n_words = (n_message_bits * all - 1) / (n * message) + 1;
    } else if (room > 1944) {
        d_n_words = 2;
        n = has_spare(2916) ? 1944 : 1296;
    }
    d_code = &LdpcCode::get(n, rate);
    d_shortened = d_n_words * d_code->k() - n_message_bits;
    const size_t n_parity = d_n_words * (n - d_code->k());
    const size_t lost = excess(n_message_bits + n_parity, room);
    if ((10 * lost > n_parity && 10 * d_shortened * parity < 12 * lost * message) ||
        10 * lost > 3 * n_parity) {
        ++d_n_blocks;
    }
    d_punctured = excess(n_message_bits + n_parity, d_n_blocks * bits_per_block);
    d_repeated = excess(d_n_blocks * bits_per_block, n_message_bits + n_parity);
}

LdpcFit::Word LdpcFit::word(size_t index) const
{
    const auto share = [&](size_t total) {
        return static_cast<int>(total / d_n_words + (index < total % d_n_words ? 1 : 0));
    };
    const int message = d_code->k() - share(d_shortened);
    const int parity = d_code->n() - d_code->k() - share(d_punctured);
    return {message, parity, static_cast<size_t>(message) + parity + share(d_repeated)};
}

void LdpcFit::encode(const uint8_t* message, uint8_t* coded) const
{
    uint8_t bits[LdpcCode::max_n];
    for (size_t index = 0; index < d_n_words; ++index) {
        const Word part = word(index);
        std::fill(std::copy_n(message, part.message, bits), bits + d_code->k(), 0);
        d_code->encode(bits);
        for_each_run(part, d_code->k(), [&](size_t sent, int first, size_t count) {
            std::copy_n(bits + first, count, coded + sent);
        });
        message += part.message;
        coded += part.sent;
    }
}

void LdpcMessageDecoder::decode(const LdpcFit& fit, const float* llrs, bool again, uint8_t* message)
{
    const LdpcCode& code = fit.code();
    const size_t n = code.n();
    if (!again || d_is_right.size() != fit.n_words() || d_words.size() != fit.n_words() * n) {
        d_is_right.assign(fit.n_words(), 0);
        d_words.resize(fit.n_words() * n);
        d_extrinsic.resize(d_words.size());
    }
    float sums[LdpcCode::max_n];
    for (size_t index = 0; index < fit.n_words(); ++index) {
        const LdpcFit::Word part = fit.word(index);
        uint8_t* bits = &d_words[index * n];
        if (d_is_right[index] == 0) {
            sum_copies(part, code, llrs, sums, itself);
            d_is_right[index] =
                code.decode(sums, bits, &d_extrinsic[index * n], code.k() - part.message,
                            code.n() - code.k() - part.parity);
        }
        message = std::copy_n(bits, part.message, message);
        llrs += part.sent;
    }
}

void LdpcMessageDecoder::reject()
{
    if (std::count(d_is_right.begin(), d_is_right.end(), 0) == 0) {
        std::fill(d_is_right.begin(), d_is_right.end(), 0);
    }
}

void LdpcMessageDecoder::believe(const LdpcFit& fit, float* llrs) const
{
    const LdpcCode& code = fit.code();
    const size_t n = code.n();
    float beliefs[LdpcCode::max_n];
    for (size_t index = 0; index < fit.n_words(); ++index) {
        const LdpcFit::Word part = fit.word(index);
        if (d_is_right[index] != 0) {
            const uint8_t* bits = &d_words[index * n];
            sum_copies(part, code, llrs, beliefs, [](float llr) { return std::abs(llr); });
            for (size_t i = 0; i < n; ++i) {
                beliefs[i] = (2 * beliefs[i] + certainty) * static_cast<float>(2 * bits[i] - 1);
            }
        } else {
            const int16_t* extrinsic = &d_extrinsic[index * n];
            sum_copies(part, code, llrs, beliefs, itself);
            for (size_t i = 0; i < n; ++i) {
                beliefs[i] += static_cast<float>(extrinsic[i]) / LdpcCode::steps_per_nat;
            }
        }
        for_each_run(part, code.k(), [&](size_t sent, int first, size_t count) {
            std::copy_n(beliefs + first, count, llrs + sent);
        });
        llrs += part.sent;
    }
}

} // namespace gr::mimo
