#include <gnuradio/mimo/link_config.h>

#include "check.h"
#include "codes/scheme.h"
#include "ofdm/layout.h"

namespace gr::mimo {

void link_config::check() const
{
    const Layout layout(*this);
    const Mode mode(*this);
    make_scheme(mode, n_tx, layout.n_data())->check(Detector(detector, modulation, {}), n_rx);
}

} // namespace gr::mimo
