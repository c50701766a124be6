#pragma once

#include <gnuradio/sync_block.h>

namespace gr::mimo {

/*!
 * Dictionaries, or PDUs with them, in on "stats". For each, one float out on each port, from the
 * entry that `keys` names. True counts as 1, and a missing entry as NaN. The newest 4,096 wait to
 * be read.
 */
class stats_probe : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<stats_probe>;
    static sptr make(const std::vector<std::string>& keys);
};

} // namespace gr::mimo
