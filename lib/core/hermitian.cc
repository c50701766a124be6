#include "core/hermitian.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace gr::mimo {
namespace {

using Small = Eigen::Matrix<std::complex<double>, Eigen::Dynamic, Eigen::Dynamic, 0, 16, 16>;
using RowMajor =
    Eigen::Matrix<std::complex<double>, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

} // namespace

std::vector<double> singular_values(const ComplexMatrix& A, int rows, int columns, ComplexMatrix* V)
{
    const Eigen::Map<const RowMajor> matrix(A.data(), rows, columns);
    const Small gram = matrix.adjoint().lazyProduct(matrix);
    const Eigen::SelfAdjointEigenSolver<Small> solver(
        gram, V == nullptr ? Eigen::EigenvaluesOnly : Eigen::ComputeEigenvectors);
    std::vector<double> values(columns);
    for (int k = 0; k < columns; ++k) {
        values[k] = std::sqrt(std::max(solver.eigenvalues()[columns - 1 - k], 0.0));
    }
    if (V != nullptr) {
        V->resize(columns * columns);
        Eigen::Map<RowMajor>(V->data(), columns, columns) =
            solver.eigenvectors().rowwise().reverse();
    }
    return values;
}

void solve_hermitian(const ComplexMatrix& G, int n, ComplexMatrix& B)
{
    Eigen::Map<RowMajor> sides(B.data(), n, static_cast<Eigen::Index>(B.size()) / n);
    Small solution = sides;
    Eigen::LLT<Small>(Eigen::Map<const RowMajor>(G.data(), n, n)).solveInPlace(solution);
    sides = solution;
}

} // namespace gr::mimo
