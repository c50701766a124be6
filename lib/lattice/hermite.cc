#include "lattice/hermite.h"

#include <boost/multiprecision/cpp_int.hpp>

#include <algorithm>
#include <map>

namespace gr::mimo {
namespace {

namespace mp = boost::multiprecision;
using Integer = mp::number<mp::cpp_int_backend<>, mp::et_off>;
using Column = std::vector<Integer>;

Integer floor_divide(const Integer& a, const Integer& positive)
{
    const Integer quotient = a / positive;
    return quotient * positive > a ? quotient - 1 : quotient;
}

// Leaves the greatest common divisor of the two entries of `row` in the pivot, and 0 in the other.
void eliminate(Column& pivot, Column& other, size_t row)
{
    // Euclid's algorithm on the two entries, with the unimodular matrix that it applies.
    Integer first[3] = {pivot[row], 1, 0};
    Integer second[3] = {other[row], 0, 1};
    while (second[0] != 0) {
        const Integer quotient = first[0] / second[0];
        for (int i = 0; i < 3; ++i) {
            first[i] -= quotient * second[i];
            first[i].swap(second[i]);
        }
    }
    for (size_t i = row; i < pivot.size(); ++i) {
        Integer combined = first[1] * pivot[i] + first[2] * other[i];
        other[i] = second[1] * pivot[i] + second[2] * other[i];
        pivot[i] = std::move(combined);
    }
}

void reduce(std::map<size_t, Column>& pivots)
{
    for (auto& [row, pivot] : pivots) {
        if (pivot[row] < 0) {
            std::for_each(pivot.begin(), pivot.end(), [](Integer& entry) { entry = -entry; });
        }
        for (auto left = pivots.begin(); left->first < row; ++left) {
            const Integer multiple = floor_divide(left->second[row], pivot[row]);
            for (size_t i = row; i < pivot.size() && multiple != 0; ++i) {
                left->second[i] -= multiple * pivot[i];
            }
        }
    }
}

// Kannan and Bachem's order: one column at a time, reducing after each, keeps the entries small.
std::vector<Column> form_with_unimodular(std::vector<Column> A)
{
    const size_t rows = A[0].size();
    std::map<size_t, Column> pivots; // by row
    std::vector<Column> zeros;
    for (size_t j = 0; j < A.size(); ++j) {
        Column& column = A[j];
        column.resize(rows + A.size());
        column[rows + j] = 1;
        size_t row = 0;
        for (; row < rows && (column[row] == 0 || pivots.count(row) != 0); ++row) {
            if (column[row] != 0) {
                eliminate(pivots[row], column, row);
            }
        }
        (row < rows ? pivots[row] : zeros.emplace_back()) = std::move(column);
        reduce(pivots);
    }
    std::vector<Column> form;
    form.reserve(A.size());
    for (auto& [row, pivot] : pivots) {
        form.push_back(std::move(pivot));
    }
    form.insert(form.end(), zeros.begin(), zeros.end());
    return form;
}

Integer dot(const int64_t* a, const int64_t* b, int count)
{
    Integer sum = 0;
    for (int i = 0; i < count; ++i) {
        sum += Integer(a[i]) * b[i];
    }
    return sum;
}

} // namespace

HexColumns hermite_normal_form(const HexColumns& A)
{
    std::vector<Column> columns;
    for (const std::vector<std::string>& column : A) {
        columns.emplace_back(column.begin(), column.end());
    }
    HexColumns result;
    for (const Column& column : form_with_unimodular(std::move(columns))) {
        std::vector<std::string>& text = result.emplace_back();
        for (const Integer& entry : column) {
            text.push_back((entry < 0 ? "-0x" : "0x") + abs(entry).str(0, std::ios_base::hex));
        }
    }
    return result;
}

struct HermiteSolver::State {
    std::vector<int64_t> A;
    int rows = 0;
    std::vector<Column> form;
    Integer determinant;
};

HermiteSolver::HermiteSolver() : d_state(std::make_unique<State>()) {}

HermiteSolver::~HermiteSolver() = default;

// A tall system becomes square through its normal equations, which lose nothing in integers.
void HermiteSolver::prepare(const std::vector<int64_t>& A, int rows, int columns)
{
    std::vector<Column> square(columns, Column(columns));
    for (int j = 0; j < columns; ++j) {
        for (int i = 0; i < columns; ++i) {
            square[j][i] =
                rows == columns ? A[j * rows + i] : dot(&A[i * rows], &A[j * rows], rows);
        }
    }
    *d_state = {A, rows, form_with_unimodular(std::move(square)), 1};
    for (int k = 0; k < columns; ++k) {
        d_state->determinant *= d_state->form[k][k];
    }
}

// Forward substitution, with everything times the determinant so that each division is exact. For
// a cyclic lattice, all pivots but the last are 1, and this is the thesis's equation (5.13).
void HermiteSolver::solve(const std::vector<int64_t>& y, float* x) const
{
    const auto& [A, rows, form, determinant] = *d_state;
    const auto n = static_cast<int>(form.size());
    std::fill_n(x, n, 0.0F);
    if (determinant == 0) {
        return;
    }
    Column rest(2 * n);
    for (int i = 0; i < n; ++i) {
        rest[i] = determinant * (rows == n ? y[i] : dot(&A[i * rows], y.data(), rows));
    }
    for (int k = 0; k < n; ++k) {
        const Integer coefficient = rest[k] / form[k][k];
        for (int i = k; i < 2 * n; ++i) {
            rest[i] -= coefficient * form[k][i];
        }
    }
    constexpr int64_t unit = int64_t{1} << 24U;
    for (int i = 0; i < n; ++i) {
        const Integer fixed =
            std::clamp<Integer>(-rest[n + i] * unit / determinant, -unit * unit, unit * unit);
        x[i] = static_cast<float>(fixed.convert_to<int64_t>()) / unit;
    }
}

} // namespace gr::mimo
