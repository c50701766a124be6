#include "fec/bit_code.h"

#include "fec/scrambler.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string_view>

namespace gr::mimo {
namespace {

size_t trellis_bits(size_t n_bytes)
{
    return 2 * (8 * n_bytes + tail_bits);
}

// Which of the rate-1/2 code's bits are sent.
std::string_view puncturing(const std::string& fec)
{
    if (fec == "2/3") {
        return "1110";
    }
    return fec == "3/4" ? "111001" : "1";
}

// Calls visit(index among the sent bits, index among all `total`).
template <class Visit>
void for_each_sent(std::string_view pattern, size_t total, Visit visit)
{
    const auto kept = static_cast<size_t>(std::count(pattern.begin(), pattern.end(), '1'));
    for (size_t phase = 0, first = 0; phase < pattern.size(); ++phase) {
        if (pattern[phase] == '1') {
            for (size_t i = phase, sent = first++; i < total; i += pattern.size(), sent += kept) {
                visit(sent, i);
            }
        }
    }
}

const uint8_t* scrambler_for(const Carriage& carriage, size_t block)
{
    return scrambler_bits() +
           (carriage.scrambler_start + block * carriage.bits_per_block) % scrambler_period;
}

float bounded(float llr)
{
    return std::isnan(llr) ? 0 : std::clamp(llr, -1e6F, 1e6F);
}

} // namespace

size_t BitCode::coded_bits(size_t n_bytes, const std::string& fec)
{
    if (fec == "none") {
        return 8 * n_bytes;
    }
    const std::string_view pattern = puncturing(fec);
    const size_t total = trellis_bits(n_bytes);
    const auto sent_of_first = [&](size_t count) {
        return static_cast<size_t>(std::count(pattern.begin(), pattern.begin() + count, '1'));
    };
    return total / pattern.size() * sent_of_first(pattern.size()) +
           sent_of_first(total % pattern.size());
}

// Bit i goes to i * step mod size. A step near the golden section keeps neighbours far apart in
// frequency, and one prime to the size takes them through every antenna and bit weight.
// The table says where each bit comes from.
const std::vector<uint32_t>& BitCode::interleaver(int size)
{
    if (d_interleaver.size() != static_cast<size_t>(size)) {
        int step = size * 382 / 1000;
        while (std::gcd(step, size) != 1) {
            ++step;
        }
        d_interleaver.resize(size);
        for (int i = 0; i < size; ++i) {
            d_interleaver[int64_t{i} * step % size] = i;
        }
    }
    return d_interleaver;
}

void BitCode::encode(const uint8_t* bytes, size_t n_bytes, const Carriage& carriage, uint8_t* bits)
{
    // With the code's tail of zeros on both sides.
    d_message_bits.assign(8 * n_bytes + 2 * tail_bits, 0);
    uint8_t* message = d_message_bits.data() + tail_bits;
    for (size_t i = 0; i < n_bytes; ++i) {
        for (unsigned bit = 0; bit < 8; ++bit) {
            message[8 * i + bit] = (bytes[i] >> (7 - bit)) & 1U;
        }
    }
    const size_t n_coded = coded_bits(n_bytes, carriage.fec);
    const size_t size = carriage.bits_per_block;
    d_coded.resize(std::max(n_coded, carriage.n_blocks * size));
    uint8_t* coded = d_coded.data();
    if (carriage.fec == "none") {
        std::copy_n(message, n_coded, coded);
    } else {
        d_trellis.resize(trellis_bits(n_bytes));
        uint8_t* trellis = d_trellis.data();
        convolve(d_message_bits.data(), 8 * n_bytes + tail_bits, trellis);
        for_each_sent(puncturing(carriage.fec), d_trellis.size(),
                      [=](size_t sent, size_t i) { coded[sent] = trellis[i]; });
    }
    for (size_t i = n_coded; i < d_coded.size(); ++i) {
        coded[i] = coded[i - n_coded];
    }
    const uint32_t* source = interleaver(carriage.bits_per_block).data();
    for (size_t block = 0; block < carriage.n_blocks; ++block, bits += size, coded += size) {
        const uint8_t* scrambler = scrambler_for(carriage, block);
        for (size_t i = 0; i < size; ++i) {
            coded[i] ^= scrambler[i];
        }
        for (size_t i = 0; i < size; ++i) {
            bits[i] = coded[source[i]];
        }
    }
}

// Leaves one LLR for each coded bit in d_soft.
void BitCode::combine(const float* llrs, size_t n_received, const Carriage& carriage,
                      size_t n_coded)
{
    const size_t size = carriage.bits_per_block;
    const size_t n_blocks = std::min(n_received, carriage.n_blocks);
    d_soft.resize(std::max(n_coded, n_blocks * size));
    const uint32_t* source = interleaver(carriage.bits_per_block).data();
    float* soft = d_soft.data();
    for (size_t block = 0; block < n_blocks; ++block, llrs += size, soft += size) {
        const uint8_t* scrambler = scrambler_for(carriage, block);
        for (size_t i = 0; i < size; ++i) {
            soft[source[i]] = llrs[i];
        }
        for (size_t i = 0; i < size; ++i) {
            soft[i] *= static_cast<float>(1 - 2 * scrambler[i]);
        }
    }
    std::fill(soft, d_soft.data() + d_soft.size(), 0.0F);
    for (size_t i = d_soft.size(); i-- > n_coded;) {
        d_soft[i - n_coded] = bounded(d_soft[i - n_coded]) + bounded(d_soft[i]);
    }
}

void BitCode::decode(const float* llrs, size_t n_received, const Carriage& carriage, uint8_t* bytes,
                     size_t n_bytes)
{
    const size_t n_coded = coded_bits(n_bytes, carriage.fec);
    combine(llrs, n_received, carriage, n_coded);
    const float* soft = d_soft.data();
    if (carriage.fec == "none") {
        for (size_t i = 0; i < n_bytes; ++i) {
            unsigned byte = 0;
            for (unsigned bit = 0; bit < 8; ++bit) {
                byte = 2 * byte + (soft[8 * i + bit] > 0 ? 1 : 0);
            }
            bytes[i] = static_cast<uint8_t>(byte);
        }
        return;
    }
    if (n_coded < trellis_bits(n_bytes)) {
        d_unpunctured.assign(trellis_bits(n_bytes), 0);
        float* all = d_unpunctured.data();
        for_each_sent(puncturing(carriage.fec), d_unpunctured.size(),
                      [=](size_t sent, size_t i) { all[i] = soft[sent]; });
        soft = all;
    }
    d_viterbi.decode(soft, n_bytes, bytes);
}

} // namespace gr::mimo
