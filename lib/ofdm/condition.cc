#include "ofdm/condition.h"

#include "ofdm/layout.h"

#include <Eigen/Eigenvalues>

namespace gr::mimo {

double condition_number(const Sample* H, int n_rx, int n_tx)
{
    using Small = Eigen::Matrix<std::complex<double>, Eigen::Dynamic, Eigen::Dynamic, 0,
                                max_antennas, max_antennas>;
    Small tall = Eigen::Map<const Eigen::MatrixXcf>(H, n_tx, n_rx).cast<std::complex<double>>();
    if (n_tx < n_rx) {
        tall.transposeInPlace();
    }
    const Small gram = tall.adjoint().lazyProduct(tall);
    const Eigen::SelfAdjointEigenSolver<Small> solver(gram, Eigen::EigenvaluesOnly);
    const double least = solver.eigenvalues().minCoeff();
    const double most = solver.eigenvalues().maxCoeff();
    return least > 1e-16 * most ? std::sqrt(most / least) : 1e8;
}

} // namespace gr::mimo
