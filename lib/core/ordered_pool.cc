#include "core/ordered_pool.h"

#include <utility>

namespace gr::mimo {

// Enough that a slow job at the head leaves the other threads something to do.
constexpr size_t jobs_a_thread = 4;

OrderedPool::OrderedPool(size_t n_threads)
{
    for (size_t thread = 0; thread < n_threads; ++thread) {
        d_threads.emplace_back(&OrderedPool::work, this, thread);
    }
}

OrderedPool::~OrderedPool()
{
    {
        const std::lock_guard lock(d_mutex);
        d_closing = true;
    }
    d_has_job.notify_all();
    for (std::thread& thread : d_threads) {
        thread.join();
    }
}

void OrderedPool::add(Job job)
{
    std::unique_lock lock(d_mutex);
    d_has_room.wait(lock, [this] { return d_entries.size() < jobs_a_thread * d_threads.size(); });
    d_entries.push_back({std::move(job), nullptr});
    d_has_job.notify_one();
}

void OrderedPool::work(size_t thread)
{
    std::unique_lock lock(d_mutex);
    while (true) {
        d_has_job.wait(lock, [this] { return d_closing || d_n_started < d_entries.size(); });
        if (d_n_started == d_entries.size()) {
            return;
        }
        // A deque's entries stay in place while its ends change.
        Entry& entry = d_entries[d_n_started++];
        lock.unlock();
        Conclusion conclusion = std::exchange(entry.job, nullptr)(thread);
        lock.lock();
        entry.conclusion = std::move(conclusion);
        while (!d_concluding && !d_entries.empty() && d_entries.front().conclusion) {
            conclusion = std::move(d_entries.front().conclusion);
            d_entries.pop_front();
            --d_n_started;
            d_has_room.notify_one();
            d_concluding = true;
            lock.unlock();
            conclusion();
            lock.lock();
            d_concluding = false;
        }
    }
}

} // namespace gr::mimo
