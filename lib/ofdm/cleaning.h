#pragma once

#include "core/types.h"

namespace gr::mimo {

// out = (in - dc) exp(-2 pi j frequency n)
void remove_offsets(const Sample* in, size_t count, Sample dc, double frequency, Sample* out);

// Zeros take the place of NaN, and of values whose squares a float could not sum.
void remove_wild_values(const Sample* in, size_t count, Sample* out);

} // namespace gr::mimo
