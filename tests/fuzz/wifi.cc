// A libFuzzer target for Wi-Fi's signal fields and the A-MPDU splitter. Each input is tried as it
// is and with its checks made right, or the fuzzer would never get past them.
#include "wifi/channel_code.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <set>

namespace {

using namespace gr::mimo::wifi;

void require(bool condition)
{
    if (!condition) {
        std::abort();
    }
}

void try_signal(const std::optional<Signal>& signal)
{
    if (!signal || !signal->has_known_training) {
        require(!signal || signal->obstacle != nullptr);
        return;
    }
    require(signal->has_rate() && signal->streams >= 1 &&
            signal->space_time_streams() <= most_streams && signal->frame_len() <= longest_frame);
    // Decoding is slow, so each shape of a short frame gets one turn.
    static std::set<std::tuple<Format, int, int, int, gr::mimo::Code, size_t>> tried;
    if (signal->obstacle == nullptr && signal->n_symbols > 0 && signal->n_symbols <= 4 &&
        tried
            .emplace(signal->format, signal->mcs, signal->streams, signal->stbc, signal->code,
                     signal->n_symbols)
            .second) {
        static ChannelCode code;
        code.follow(*signal);
        std::vector<float> llrs(code.n_channel_bits(), 1);
        require(code.decode(llrs.data(), llrs.size(), false).size() >= 2 + signal->length);
        code.believe(llrs.data());
    }
}

void try_fields(uint64_t bits)
{
    constexpr uint64_t checked = (uint64_t{1} << 34U) - 1;
    const uint64_t word = bits & checked;
    const std::optional<Signal> legacy = parse_legacy(bits >> 46U);
    try_signal(legacy);
    for (const uint64_t field : {bits & (checked << 8U | 255U), word | crc8(word, 34) << 34U}) {
        try_signal(parse_ht(field));
        try_signal(legacy ? parse_vht(field, *legacy) : std::nullopt);
    }
}

Contents split(const Bytes& psdu, bool is_vht)
{
    Contents contents = split_aggregate(psdu.data(), psdu.size(), is_vht);
    size_t end = 0;
    for (const auto [first, size] : contents.good) {
        require(first >= end + delimiter_len && first + size <= psdu.size() &&
                has_right_fcs(&psdu[first], size));
        end = first + size;
    }
    return contents;
}

// Whatever comes before it, a good MPDU is found.
void try_aggregate(Bytes psdu, bool is_vht)
{
    split(psdu, is_vht);
    for (size_t at = 0; at + delimiter_len <= psdu.size(); at += delimiter_len) {
        if (psdu[at + 3] == delimiter_signature) {
            psdu[at + 2] = static_cast<uint8_t>(crc8(psdu[at] + 256U * psdu[at + 1], 16));
        }
    }
    Bytes last = {1};
    append_fcs(last);
    append_subframe(psdu, last);
    const Contents contents = split(psdu, is_vht);
    require(!contents.good.empty() && contents.good.back().first + last.size() == psdu.size());
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    uint64_t bits = 0;
    if (size >= sizeof(bits)) {
        std::memcpy(&bits, data, sizeof(bits));
        try_fields(bits);
    }
    try_aggregate({data, data + size}, size % 2 == 0);
    return 0;
}
