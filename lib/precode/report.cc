#include "precode/report.h"

#include "core/check.h"
#include "fec/crc16.h"

#include <cstring>

namespace gr::mimo {
namespace {

constexpr size_t head_bits = 40;
constexpr size_t crc_bytes = 2;
// A group's scale is one byte of whole decibels. 0 stands for a zero channel.
constexpr int unit_scale = 128;
// Version 2 starts with a head of this size, and as much for each shape that it advises on.
constexpr size_t advice_row_bytes = 5;

// A message followed by its CRC has a CRC of zero.
bool is_whole(const uint8_t* bytes, size_t size)
{
    return size >= head_bits / 8 + crc_bytes && crc16(bytes, size) == 0;
}

class BitWriter {
public:
    void put(uint32_t value, int width)
    {
        for (int bit = width - 1; bit >= 0; --bit, ++d_count) {
            bytes.resize(d_count / 8 + 1);
            bytes.back() |= ((value >> bit) & 1U) << (7 - d_count % 8);
        }
    }

    std::vector<uint8_t> bytes;

private:
    size_t d_count = 0;
};

class BitReader {
public:
    explicit BitReader(const uint8_t* bytes) : d_bytes(bytes) {}

    uint32_t get(int width)
    {
        uint32_t value = 0;
        for (int bit = 0; bit < width; ++bit, ++d_count) {
            value = value << 1U | ((d_bytes[d_count / 8] >> (7 - d_count % 8)) & 1U);
        }
        return value;
    }

private:
    const uint8_t* d_bytes;
    size_t d_count = 0;
};

// Calls visit(value, is_diagonal) for the n^2 reals of an upper triangle with a real diagonal.
template <class Visit>
void for_each_real(ComplexMatrix& R, int n, Visit visit)
{
    for (int i = 0; i < n; ++i) {
        for (int j = i; j < n; ++j) {
            auto* parts = reinterpret_cast<double*>(&R[i * n + j]);
            visit(parts[0], i == j);
            if (i != j) {
                visit(parts[1], false);
            }
        }
    }
}

double scale_of(uint32_t code)
{
    return code == 0 ? 0 : std::pow(10, (static_cast<int>(code) - unit_scale) / 20.0);
}

// Steps are uniform over [-1, 1], or [0, 1] on the diagonal. A value is read as its step's middle,
// so the diagonal stays positive.
uint32_t quantize(double value, bool is_diagonal, int bits)
{
    const double share = is_diagonal ? value : (value + 1) / 2;
    return static_cast<uint32_t>(std::clamp(std::ldexp(share, bits), 0.0, std::ldexp(1, bits) - 1));
}

double dequantize(uint32_t code, bool is_diagonal, int bits)
{
    const double share = std::ldexp(code + 0.5, -bits);
    return is_diagonal ? share : 2 * share - 1;
}

template <class To, class From>
To same_bits(From from)
{
    To to;
    std::memcpy(&to, &from, sizeof(to));
    return to;
}

// A pivot that rounding has eaten leaves its row at zero, which is right for a singular matrix.
ComplexMatrix cholesky(ComplexMatrix G, int n)
{
    double trace = 0;
    for (int i = 0; i < n; ++i) {
        trace += G[i * n + i].real();
    }
    ComplexMatrix R(n * n);
    for (int i = 0; i < n && trace < 1e200; ++i) {
        const double pivot = G[i * n + i].real();
        for (int j = i; j < n && pivot > 1e-14 * trace; ++j) {
            R[i * n + j] = G[i * n + j] / std::sqrt(pivot);
            for (int k = i + 1; k <= j; ++k) {
                G[k * n + j] -= std::conj(R[i * n + k]) * R[i * n + j];
            }
        }
    }
    return R;
}

} // namespace

void Report::check(int n_tx, int n_rx, int bits, int n_groups)
{
    in_range("n_tx", n_tx, 1, max_antennas);
    in_range("n_rx", n_rx, 1, max_antennas);
    if (bits != 0) {
        in_range("bits", bits, 2, 16);
    }
    power_of_two_in_range("groups", n_groups, 1, max_groups);
}

Report Report::measure(const Sample* H, int n_carriers, int n_rx, int n_tx, double noise_var,
                       int n_groups)
{
    Report report;
    report.n_tx = n_tx;
    report.n_rx = n_rx;
    const int per_group = n_carriers / n_groups;
    const double weight = 1 / (per_group * (noise_var > 0 ? noise_var : 1));
    for (int group = 0; group < n_groups; ++group) {
        ComplexMatrix G(n_tx * n_tx);
        for (int row = 0; row < per_group * n_rx; ++row, H += n_tx) {
            for (int i = 0; i < n_tx * n_tx; ++i) {
                G[i] += std::conj(std::complex<double>(H[i / n_tx])) *
                        std::complex<double>(H[i % n_tx]) * weight;
            }
        }
        report.factors.push_back(cholesky(G, n_tx));
    }
    return report;
}

std::vector<uint8_t> Report::pack(int bits) const
{
    BitWriter writer;
    writer.put(format_version, 3);
    writer.put(n_tx - 1, 4);
    writer.put(n_rx - 1, 4);
    writer.put(std::max(bits - 1, 0), 4);
    writer.put(std::ilogb(factors.size()), 3);
    writer.put(sequence, 9);
    writer.put(frame ? frame_period + *frame % frame_period : 0, 13);
    for (ComplexMatrix R : factors) {
        double peak = 0;
        for_each_real(R, n_tx, [&](double value, bool) { peak = std::max(peak, std::abs(value)); });
        const auto code = static_cast<uint32_t>(
            peak > 0 ? std::clamp(std::round(20 * std::log10(peak)) + unit_scale, 1.0, 255.0) : 0);
        writer.put(code, 8);
        const double unit = peak == 0   ? 1
                            : bits == 0 ? std::clamp(scale_of(code), 1e-30 * peak, 1e30 * peak)
                                        : peak;
        for_each_real(R, n_tx, [&](double value, bool is_diagonal) {
            writer.put(bits == 0 ? same_bits<uint32_t>(static_cast<float>(value / unit))
                                 : quantize(value / unit, is_diagonal, bits),
                       bits == 0 ? 32 : bits);
        });
    }
    const unsigned crc = crc16(writer.bytes.data(), writer.bytes.size());
    writer.bytes.insert(writer.bytes.end(),
                        {static_cast<uint8_t>(crc >> 8U), static_cast<uint8_t>(crc)});
    return writer.bytes;
}

std::optional<Report> Report::parse(const uint8_t* bytes, size_t size)
{
    if (is_whole(bytes, size) && bytes[0] >> 5U == 2) {
        const size_t advice = std::min(advice_row_bytes * (1 + (bytes[0] & 31U)), size - crc_bytes);
        bytes += advice;
        size -= advice + crc_bytes;
    }
    BitReader reader(bytes);
    if (!is_whole(bytes, size) || reader.get(3) != format_version) {
        return std::nullopt;
    }
    const auto field = [&](int width) { return static_cast<int>(reader.get(width)); };
    Report report;
    const int n = report.n_tx = field(4) + 1;
    report.n_rx = field(4) + 1;
    const int bits = field(4) + 1;
    const int width = bits == 1 ? 32 : bits;
    const size_t n_groups = size_t{1} << field(3);
    report.sequence = field(9);
    if (const int frame = field(13); frame >= frame_period) {
        report.frame = frame - frame_period;
    }
    if (size != (head_bits + n_groups * (8 + n * n * width) + 7) / 8 + crc_bytes) {
        return std::nullopt;
    }
    bool finite = true;
    report.factors.assign(n_groups, ComplexMatrix(n * n));
    for (ComplexMatrix& R : report.factors) {
        const double scale = scale_of(reader.get(8));
        for_each_real(R, n, [&](double& value, bool is_diagonal) {
            const uint32_t code = reader.get(width);
            value = scale *
                    (width == 32 ? same_bits<float>(code) : dequantize(code, is_diagonal, bits));
            finite &= std::isfinite(value);
        });
    }
    return finite ? std::optional(report) : std::nullopt;
}

} // namespace gr::mimo
