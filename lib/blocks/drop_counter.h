#pragma once

#include <gnuradio/logger.h>

#include <atomic>

namespace gr::mimo {

// Counts unusable input. It logs the first ten, then each time the count doubles.
class DropCounter {
public:
    void add(const logger_ptr& logger, const std::string& reason)
    {
        const uint64_t count = ++d_count;
        if (count <= 10 || (count & (count - 1)) == 0) {
            logger->warn("dropped ({:d} so far): {:s}", count, reason);
        }
    }

    uint64_t count() const { return d_count; }

private:
    std::atomic<uint64_t> d_count = 0;
};

} // namespace gr::mimo
