#include "link/mode.h"

#include "core/check.h"
#include "core/constellation.h"

namespace gr::mimo {

const std::vector<std::string>& Mode::schemes()
{
    static const std::vector<std::string> all = {"multiplex", "dast",   "alamouti",
                                                 "g4",        "golden", "differential"};
    return all;
}

const std::vector<std::string>& Mode::code_rates()
{
    static const std::vector<std::string> all = {"none", "1/2", "2/3", "3/4"};
    return all;
}

Mode::Mode(const link_config& config)
    : scheme(config.scheme), spreading(config.spreading), modulation(config.modulation),
      fec(config.fec)
{
    if (config.feedback.streams != 0) {
        idle_antennas = config.n_tx - in_range("streams", config.feedback.streams, 1, config.n_tx);
    }
    check();
}

void Mode::check() const
{
    choose("scheme", scheme, schemes());
    power_of_two_in_range("spreading", spreading, 1, longest_spreading);
    if (spreading > 1 && scheme != "multiplex") {
        refuse("spreading=", spreading, " is for scheme 'multiplex' alone: with '", scheme,
               "' use 1");
    }
    choose("modulation", modulation, Constellation::names());
    choose("fec", fec, code_rates());
}

bool Mode::operator==(const Mode& other) const
{
    return scheme == other.scheme && spreading == other.spreading &&
           modulation == other.modulation && fec == other.fec &&
           idle_antennas == other.idle_antennas;
}

} // namespace gr::mimo
