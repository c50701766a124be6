#include "detect/settings.h"

#include "core/check.h"

#include <cmath>
#include <limits>

namespace gr::mimo {
namespace {

using Value = detector_options::mapped_type;

double number(const std::string& name, const Value& value)
{
    if (const auto* text = std::get_if<std::string>(&value)) {
        refuse(name, "='", *text, "' is text: use a number");
    }
    return std::get<double>(value);
}

bool flag(const std::string& name, const Value& value)
{
    const auto* given = std::get_if<double>(&value);
    if (given == nullptr || (*given != 0 && *given != 1)) {
        refuse(name, " is a switch: use True or False");
    }
    return *given == 1;
}

int choice(const std::string& name, const Value& value, const std::vector<std::string>& choices)
{
    if (const auto* given = std::get_if<double>(&value)) {
        refuse(name, "=", *given, " is not one of: ", join(choices));
    }
    return choose(name, std::get<std::string>(value), choices);
}

int count(const std::string& name, const Value& value, int low, int high)
{
    const double given = in_range<double>(name, number(name, value), low, high);
    if (given != std::floor(given)) {
        refuse(name, "=", given, " does not work: use a whole number");
    }
    return static_cast<int>(given);
}

double limit(const std::string& name, const Value& value)
{
    const double given = number(name, value);
    if (!(given > 0)) {
        refuse(name, "=", given, " does not work: use a positive number, or None for no limit");
    }
    return given;
}

} // namespace

Settings::Settings(const detector_options& options)
{
    for (const auto& [name, value] : options) {
        if (name == "regularize") {
            regularize = flag(name, value);
        } else if (name == "domain") {
            complex_domain = choice(name, value, {"real", "complex"}) == 1;
        } else if (name == "delta") {
            delta = static_cast<float>(std::clamp(number(name, value), 0.0, 1.0));
        } else if (name == "effective") {
            effective = flag(name, value);
        } else if (name == "variant") {
            variant = static_cast<Variant>(choice(name, value, {"v1", "v2", "list"}));
        } else if (name == "threads") {
            threads = count(name, value, 1, 256);
        } else if (name == "k") {
            k = count(name, value, 1, 4096);
        } else if (name == "bits") {
            bits = count(name, value, 1, 12);
        } else if (name == "cosets") {
            cosets = count(name, value, 1, 100000);
        } else if (name == "llr_clip") {
            const double clip = limit(name, value);
            llr_clip =
                clip < 1e30 ? static_cast<float>(clip) : std::numeric_limits<float>::infinity();
        } else if (name == "max_nodes") {
            max_nodes = limit(name, value);
        }
    }
    const float least_delta = complex_domain ? 0.5F : 0.25F;
    if (!(delta > least_delta && delta < 1)) {
        refuse("delta=", std::get<double>(options.at("delta")),
               " does not work: use a number above ", least_delta, " and below 1");
    }
}

int64_t Settings::node_limit(int real_dimensions) const
{
    const double nodes = max_nodes.value_or(2000.0 * real_dimensions * real_dimensions);
    return static_cast<int64_t>(std::clamp(nodes, 1.0, 1e18));
}

} // namespace gr::mimo
