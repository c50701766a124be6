// A user's function as a detector.
#include "detect/function.h"

#include "core/check.h"
#include "detect/selection.h"

#include <mutex>

namespace gr::mimo {
namespace {

using SharedFunction = std::shared_ptr<const DetectorFunction>;

constexpr std::string_view name_prefix = "function ";

struct Registry {
    std::mutex mutex;
    uint64_t count = 0;
    std::map<std::string, std::weak_ptr<const DetectorFunction>> functions;
};

// Never destroyed, since a graph may still be running while the program exits.
Registry& registry()
{
    static auto* const only = new Registry;
    return *only;
}

class Call final : public Kernel {
public:
    Call(SharedFunction function, const Setup& setup)
        : d_function(std::move(function)), d_constellation(setup.constellation)
    {
    }

    Cost run(const Batch& batch) override
    {
        (*d_function)(batch, d_constellation);
        return {};
    }

private:
    SharedFunction d_function;
    Constellation d_constellation;
};

// Brings a batch of any layout into the plain one, and the results back.
class FunctionKernel final : public Kernel {
public:
    FunctionKernel(SharedFunction function, const Setup& setup)
        : d_call(std::move(function), setup), d_selection(setup),
          d_n_llrs(setup.n_tx * setup.constellation.bits_per_symbol()),
          d_clip(setup.settings.llr_clip.value_or(std::numeric_limits<float>::infinity()))
    {
    }

    Cost run(const Batch& batch) override
    {
        for (size_t channel = 0; channel < batch.channels; ++channel) {
            d_selection.add(batch, channel, 0, batch.vectors);
        }
        return d_selection.run(d_call, batch, [&](size_t place, const float* llrs) {
            std::transform(llrs, llrs + d_n_llrs, batch.out.llrs + place * d_n_llrs,
                           [&](float llr) { return std::clamp(llr, -d_clip, d_clip); });
        });
    }

private:
    Call d_call;
    Selection d_selection;
    size_t d_n_llrs; // of a vector
    float d_clip;
};

} // namespace

RegisteredFunction::RegisteredFunction(const std::string& title, DetectorFunction function)
    : d_function(std::make_shared<const DetectorFunction>(std::move(function)))
{
    Registry& all = registry();
    const std::lock_guard lock(all.mutex);
    for (auto entry = all.functions.begin(); entry != all.functions.end();) {
        entry = entry->second.expired() ? all.functions.erase(entry) : std::next(entry);
    }
    d_name = std::string(name_prefix) + std::to_string(++all.count) + ":" + title;
    all.functions[d_name] = d_function;
}

bool RegisteredFunction::is_name(const std::string& name)
{
    return name.rfind(name_prefix, 0) == 0;
}

Algorithm RegisteredFunction::find(const std::string& name)
{
    SharedFunction function;
    Registry& all = registry();
    if (const std::lock_guard lock(all.mutex); all.functions.count(name) != 0) {
        function = all.functions[name].lock();
    }
    if (!function) {
        refuse("detector='", name, "' names no function that still exists: pass the function");
    }
    const auto make = [function](const Setup& setup) -> KernelPtr {
        return std::make_unique<FunctionKernel>(function, setup);
    };
    const auto any_shape = [](const std::string&, const Setup&) {};
    return {name.substr(name.find(':') + 1), make, {}, any_shape, PriorUse::none, make, true};
}

} // namespace gr::mimo
