// Closed forms, because a rotation printed to four digits loses its diversity at 256-QAM.
#include "schemes/rotation.h"

#include "core/check.h"

#include <bitset>

namespace gr::mimo {
namespace {

template <class Entry>
ComplexMatrix tabulate(int n, Entry entry)
{
    ComplexMatrix matrix;
    for (int i = 0; i < n * n; ++i) {
        matrix.emplace_back(entry(i / n, i % n));
    }
    return matrix;
}

bool is_power_of_two(int n)
{
    return (n & (n - 1)) == 0;
}

double golden_rotation(int i, int j)
{
    const double magnitude = std::sqrt((5 + (i == j ? -1 : 1) * std::sqrt(5.0)) / 10);
    return i > j ? -magnitude : magnitude;
}

} // namespace

ComplexMatrix full_diversity_rotation(int n, const std::string& kind)
{
    choose("rotation", kind, {"real", "paper", "complex"});
    const bool doubles = n >= 2 && n <= 32 && is_power_of_two(n);
    if (!doubles && (kind != "real" || (n != 3 && n != 5 && n != 6))) {
        refuse("n_tx=", n, " has no full-diversity rotation='", kind,
               "': use 2, 4, 8, 16 or 32 antennas, or 3, 5 or 6 with rotation='real'");
    }
    if (kind == "complex") {
        // Its rows evaluate a polynomial at the n roots of x^n = j.
        return tabulate(n, [n](int i, int j) {
            return std::polar(1 / std::sqrt(n), M_PI * (4 * i + 1) * j / (2 * n));
        });
    }
    if (n == 2) {
        return tabulate(n, golden_rotation);
    }
    if (n == 4) {
        const double s = std::sin(M_PI / 8);
        const double c = std::cos(M_PI / 8);
        const double outer[2][2] = {{s, -c}, {c, s}};
        return tabulate(
            n, [&](int i, int j) { return outer[i / 2][j / 2] * golden_rotation(i % 2, j % 2); });
    }
    // Where 2n + 1 is prime. At n = 8 its product distance is more than twice the paper's.
    if (n <= 8 && kind == "real") {
        return tabulate(n, [n](int i, int j) {
            return 2 / std::sqrt(2 * n + 1) *
                   std::cos(M_PI * (2 * i + 1) * (2 * j + 1) / (4 * n + 2));
        });
    }
    return tabulate(n, [n](int i, int j) {
        return std::sqrt(2.0 / n) * std::cos(M_PI * (4 * i + 3) * (2 * j + 1) / (4 * n));
    });
}

ComplexMatrix equal_spread(int n)
{
    const double magnitude = 1 / std::sqrt(n);
    if (is_power_of_two(n)) {
        return tabulate(n, [=](unsigned i, unsigned j) {
            return std::bitset<8>(i & j).count() % 2 == 0 ? magnitude : -magnitude;
        });
    }
    return tabulate(n, [=](int i, int j) { return std::polar(magnitude, -2 * M_PI * i * j / n); });
}

} // namespace gr::mimo
