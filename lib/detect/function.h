#pragma once

#include "detect/algorithms.h"

namespace gr::mimo {

// Fills batch.out, or throws. The batch has a plain y, a noise_std for each channel and no prior.
// Any thread may call it, and several at once.
using DetectorFunction = std::function<void(const Batch& batch, const Constellation&)>;

// Gives a user's function a name, so that it goes wherever a detector's name does. The name holds
// while this object, or any Detector that was made from the name, lives.
class RegisteredFunction {
public:
    // Messages call it by its `title`.
    RegisteredFunction(const std::string& title, DetectorFunction function);

    const std::string& name() const { return d_name; }

    static bool is_name(const std::string& name);
    static Algorithm find(const std::string& name);

private:
    std::string d_name;
    std::shared_ptr<const DetectorFunction> d_function;
};

} // namespace gr::mimo
