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

Mode::Mode(const link_config& config)
    : scheme(config.scheme), spreading(config.spreading), modulation(config.modulation)
{
    set_coding(config.code, config.fec);
    if (config.feedback.streams != 0) {
        idle_antennas = config.n_tx - in_range("streams", config.feedback.streams, 1, config.n_tx);
    }
    check();
}

void Mode::set_coding(const std::string& code_name, const std::string& rate_name)
{
    code = static_cast<Code>(choose("code", code_name, code_names()));
    fec = static_cast<Rate>(choose("fec", rate_name, rate_names()));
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
    if (code == Code::ldpc && fec == Rate::none) {
        refuse("code='ldpc' does not go with fec='none': use a rate from 1/2 to 5/6, or "
               "code='convolutional' to send with no code");
    }
}

bool Mode::operator==(const Mode& other) const
{
    return scheme == other.scheme && spreading == other.spreading &&
           modulation == other.modulation && code == other.code && fec == other.fec &&
           idle_antennas == other.idle_antennas;
}

} // namespace gr::mimo
