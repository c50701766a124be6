#pragma once

#include "core/ordered_pool.h"
#include "detect/settings.h"
#include "ofdm/frame.h"

#include <memory>
#include <optional>

namespace gr::mimo {

// A receiver for each thread that the option `threads` asks for. Frames conclude in order, and an
// exception costs only its own.
template <class Receiver>
class ReceiverPool {
public:
    using Job = std::function<OrderedPool::Conclusion(Receiver&, const Samples&)>;
    using Drop = std::function<void(const std::string& reason)>;

    explicit ReceiverPool(Drop drop) : d_drop(std::move(drop)) {}

    // From any thread. `make` takes the other options, and its receivers take the next frame.
    template <class Make>
    void replace(detector_options options, Make make)
    {
        const detector_options all = options;
        options.erase("threads");
        Receivers receivers;
        receivers.push_back(make(options));
        for (int i = Settings(all).threads; i > 1; --i) {
            receivers.push_back(make(options));
        }
        const std::lock_guard lock(d_mutex);
        d_next_receivers = std::move(receivers);
    }

    void add(const Samples& samples, Job job)
    {
        adopt_new_receivers();
        if (d_receivers.size() == 1) {
            run(0, samples, job)();
            return;
        }
        Planes copy;
        copy.reshape(samples.antennas.size(), 1, samples.length);
        for (size_t rx = 0; rx < copy.planes(); ++rx) {
            std::copy_n(samples.antennas[rx], samples.length, copy.at(rx));
        }
        if (!d_pool) {
            d_pool.emplace(d_receivers.size());
        }
        d_pool->add([this, job = std::move(job), copy = std::move(copy)](size_t thread) mutable {
            return run(thread, {copy.starts(), copy.width()}, job);
        });
    }

    // Waits for the frames that were added.
    void finish() { d_pool.reset(); }

private:
    using Receivers = std::vector<std::unique_ptr<Receiver>>;

    void adopt_new_receivers()
    {
        Receivers next;
        if (const std::lock_guard lock(d_mutex); !d_next_receivers.empty()) {
            next.swap(d_next_receivers);
        }
        if (!next.empty()) {
            finish();
            d_receivers = std::move(next);
        }
    }

    OrderedPool::Conclusion run(size_t thread, const Samples& samples, const Job& job)
    {
        try {
            return [this, conclude = job(*d_receivers[thread], samples)] {
                try {
                    conclude();
                } catch (const std::exception& error) {
                    d_drop(error.what());
                }
            };
        } catch (const std::exception& error) {
            return [this, reason = std::string(error.what())] { d_drop(reason); };
        }
    }

    Drop d_drop;
    std::mutex d_mutex;
    Receivers d_next_receivers;
    Receivers d_receivers;
    std::optional<OrderedPool> d_pool; // last, since its threads use the rest
};

} // namespace gr::mimo
