#include "codes/scheme.h"

#include "codes/cdm.h"

namespace gr::mimo {

std::unique_ptr<Scheme> make_scheme(const Mode& mode, int n_tx, int n_carriers)
{
    return std::make_unique<Cdm>(n_tx, n_carriers, mode.spreading);
}

} // namespace gr::mimo
