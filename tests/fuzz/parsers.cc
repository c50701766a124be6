// A libFuzzer target for the frame header or, with FUZZ_REPORT, the feedback report. Each input
// is tried as it is and with its CRC made right, or the fuzzer would never get past that.
#include "fec/crc16.h"
#include "link/header.h"
#include "precode/feedback.h"

#include <algorithm>
#include <cstdlib>

namespace {

using namespace gr::mimo;

void require(bool condition)
{
    if (!condition) {
        std::abort();
    }
}

[[maybe_unused]] void try_header(const std::vector<uint8_t>& input)
{
    Header::Bytes bytes{};
    std::copy_n(input.begin(), std::min(input.size(), bytes.size()), bytes.begin());
    if (const std::optional<Header> header = Header::parse(bytes)) {
        const std::optional<Header> again = Header::parse(header->pack());
        require(again && again->pack() == header->pack() && again->mode == header->mode &&
                again->of_station == header->of_station);
        // The payload's CRC covers these bytes as we pack them, so a mode must have one spelling.
        require(std::equal(bytes.begin(), bytes.begin() + Header::payload_bytes,
                           header->pack().begin()));
        require(header->mode.code != Code::ldpc || header->mode.fec != Rate::none);
        require(header->length >= 1 && header->length <= Header::max_length &&
                header->groups <= 128);
    }
}

[[maybe_unused]] void try_report(const std::vector<uint8_t>& input)
{
    const std::optional<Report> report = Report::parse(input.data(), input.size());
    for (const std::string& name : Precoder::names()) {
        const int n = report ? report->n_tx : 2;
        feedback_config config;
        config.precoder = name;
        Feedback feedback(config, n, 0, Report::max_groups, 1);
        feedback.receive(input.data(), input.size());
        for (const std::vector<Sample>& P : feedback.matrices()) {
            float power = 0;
            for (const Sample entry : P) {
                power += std::norm(entry);
            }
            require(std::abs(power / static_cast<float>(n) - 1) < 1e-3F);
        }
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
#ifdef FUZZ_REPORT
    const auto attempt = try_report;
#else
    const auto attempt = try_header;
#endif
    std::vector<uint8_t> input(data, data + size);
    attempt(input);
    const unsigned crc = crc16(data, size);
    input.insert(input.end(), {static_cast<uint8_t>(crc >> 8U), static_cast<uint8_t>(crc)});
    attempt(input);
    return 0;
}
