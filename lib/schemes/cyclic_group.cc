#include "schemes/cyclic_group.h"

#include "core/check.h"

namespace gr::mimo {
namespace {

// By antennas from 2, then by rate from 1. Those of large groups come from random
// searches, so better ones may exist. The link's frames depend on them.
const std::vector<int64_t> generators[7][3] = {
    {{1, 1}, {1, 7}, {1, 19}},
    {{1, 1, 3}, {1, 11, 27}, {1, 75, 185}},
    {{1, 3, 5, 7}, {1, 25, 97, 107}, {1, 493, 695, 1851}},
    {{1, 5, 7, 9, 11}, {1, 157, 283, 415, 487}, {1, 2549, 7743, 11951, 14013}},
    {{1, 7, 9, 15, 17, 23},
     {1, 155, 843, 871, 1253, 1965},
     {1, 38597, 44131, 85043, 103899, 112939}},
    {{1, 11, 21, 25, 31, 37, 49},
     {1, 1773, 2031, 2993, 5541, 6587, 7219},
     {1, 15713, 186631, 249759, 578413, 647665, 881943}},
    {{1, 37, 45, 49, 57, 67, 99, 119},
     {1, 2563, 14419, 14883, 16737, 27231, 27637, 28205},
     {1, 1020497, 3864153, 4065221, 4535037, 4696555, 4776375, 6487393}},
};

} // namespace

CyclicGroup::CyclicGroup(int n_tx, int rate, const std::vector<int64_t>& generator)
{
    in_range("n_tx", n_tx, 2, max_antennas);
    if (rate < 1 || rate > max_bits / n_tx) {
        refuse("rate=", rate, " does not work: labels have at most ", max_bits,
               " bits, so with n_tx=", n_tx, " use 1 to ", max_bits / n_tx);
    }
    if (generator.empty() && rate > 3) {
        refuse("rate=", rate,
               " is not in the table: use 1 to 3, or give or search for a generator");
    }
    d_bits = rate * n_tx;
    for (const int64_t entry : generator.empty() ? generators[n_tx - 2][rate - 1] : generator) {
        if (entry % 2 == 0) {
            refuse("generator holds ", entry, ", which loses diversity: use odd numbers");
        }
        d_generator.push_back(static_cast<uint32_t>(entry) & (size() - 1));
    }
    if (this->n_tx() != n_tx) {
        refuse("generator has ", generator.size(), " entries: use one for each of the ", n_tx,
               " antennas");
    }
}

void CyclicGroup::encode(const uint32_t* labels, size_t count, uint32_t& state,
                         const std::vector<Sample*>& antennas) const
{
    const size_t n = d_generator.size();
    for (Sample* antenna : antennas) {
        std::fill_n(antenna, count * n, Sample());
    }
    for (size_t block = 0; block < count; ++block) {
        state += labels[block];
        for (int m = 0; m < n_tx(); ++m) {
            antennas[m][block * n + m] = element(m, state);
        }
    }
}

} // namespace gr::mimo
