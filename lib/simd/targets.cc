#include "simd/targets.h"

#include "core/check.h"

#include <hwy/targets.h>

namespace gr::mimo {
namespace {

// Read once, because forcing a target hides the others.
const std::vector<int64_t>& available_targets()
{
    static const std::vector<int64_t> targets = [] {
        std::vector<int64_t> found = hwy::SupportedAndGeneratedTargets();
        // Highway 1.0.3 finds none on an ARM CPU without AES, but runs NEON all the same.
        if (found.empty()) {
            found.push_back(HWY_STATIC_TARGET);
        }
        return found;
    }();
    return targets;
}

} // namespace

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : available_targets()) {
        names.emplace_back(hwy::TargetName(target));
    }
    return names;
}

void force_simd_target(const std::string& name)
{
    hwy::SetSupportedTargetsForTest(available_targets()[choose("target", name, simd_targets())]);
}

} // namespace gr::mimo
