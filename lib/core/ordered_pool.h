#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::mimo {

// Runs jobs on several threads, and their conclusions one at a time, in the order of the jobs.
// Neither may throw.
class OrderedPool {
public:
    using Conclusion = std::function<void()>;
    // Is told which thread it runs on, from 0.
    using Job = std::function<Conclusion(size_t thread)>;

    explicit OrderedPool(size_t n_threads);
    // Finishes the jobs first.
    ~OrderedPool();
    OrderedPool(const OrderedPool&) = delete;
    OrderedPool& operator=(const OrderedPool&) = delete;

    // Waits while each thread has a few jobs ahead of it.
    void add(Job job);

private:
    struct Entry {
        Job job;
        Conclusion conclusion;
    };

    void work(size_t thread);

    std::mutex d_mutex;
    std::condition_variable d_has_job;
    std::condition_variable d_has_room;
    std::deque<Entry> d_entries; // until they are concluded
    size_t d_n_started = 0;
    bool d_concluding = false;
    bool d_closing = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::mimo
