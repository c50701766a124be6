#include "schemes/linear_code.h"

#include "core/check.h"

namespace gr::mimo {
namespace {

// Damen, Abed-Meraim and Belfiore, "Diagonal algebraic space-time block codes", 2002, equation (7).
LinearCode dast(int n, const std::string& rotation)
{
    LinearCode code{n, n, n, full_diversity_rotation(n, rotation), {}, n, true};
    const ComplexMatrix spread = equal_spread(n);
    for (int i = 0; i < n * n; ++i) {
        code.entries.push_back({i % n, spread[i]});
    }
    return code;
}

// Rows are antennas, and -k stands for minus the kth symbol. The later half of the slots is
// conjugated.
LinearCode orthogonal_design(const std::vector<std::vector<int>>& rows)
{
    const auto n = static_cast<int>(rows.size());
    const auto n_slots = static_cast<int>(rows[0].size());
    LinearCode code{n, n_slots, n, ComplexMatrix(n * n), {}, n_slots / 2, true};
    for (int tx = 0; tx < n; ++tx) {
        code.M[tx * n + tx] = 1;
        for (const int symbol : rows[tx]) {
            code.entries.push_back({std::abs(symbol) - 1, (symbol > 0 ? 1 : -1) / std::sqrt(n)});
        }
    }
    return code;
}

LinearCode alamouti()
{
    return orthogonal_design({{1, -2}, {2, 1}});
}

// Tarokh, Jafarkhani and Calderbank's design of rate 1/2.
LinearCode g4()
{
    return orthogonal_design({{1, -2, -3, -4, 1, -2, -3, -4},
                              {2, 1, 4, -3, 2, 1, 4, -3},
                              {3, -4, 1, 2, 3, -4, 1, 2},
                              {4, 3, -2, 1, 4, 3, -2, 1}});
}

// Belfiore, Rekaya and Viterbo, 2005.
LinearCode golden()
{
    const double root = std::sqrt(0.5);
    LinearCode code{
        2, 2, 4, ComplexMatrix(16), {{0, root}, {2, root}, {3, {0, root}}, {1, root}}, 2, false};
    for (int row = 0; row < 4; ++row) {
        const double theta = (1 + (row % 2 == 0 ? 1 : -1) * std::sqrt(5.0)) / 2;
        const std::complex<double> alpha = std::complex<double>(1, 1 - theta) / std::sqrt(5.0);
        code.M[4 * row + (row & 2)] = alpha;
        code.M[4 * row + (row & 2) + 1] = alpha * theta;
    }
    return code;
}

} // namespace

const std::vector<std::string>& LinearCode::names()
{
    static const std::vector<std::string> all = {"dast", "alamouti", "g4", "golden"};
    return all;
}

LinearCode LinearCode::named(const std::string& name, int n_tx, const std::string& rotation)
{
    choose("code", name, names());
    if (name == "dast") {
        return dast(n_tx == 0 ? 2 : n_tx, rotation);
    }
    if (rotation != "real") {
        refuse("rotation='", rotation, "' is for 'dast' alone: leave it out for '", name, "'");
    }
    LinearCode code = name == "alamouti" ? alamouti() : name == "g4" ? g4() : golden();
    if (n_tx != 0 && n_tx != code.n_tx) {
        refuse("'", name, "' cannot use n_tx=", n_tx, ": use n_tx=", code.n_tx, ", or 'dast'");
    }
    return code;
}

} // namespace gr::mimo
