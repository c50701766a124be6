#pragma once

#include "link/detector_choice.h"
#include "link/header_code.h"
#include "ofdm/receiver_loop.h"

namespace gr::mimo {

// One of our frames, from its samples to its packet. Nothing is carried from frame to frame, so
// several of these can share a stream.
class FrameReceiver final : private Decoder {
public:
    struct Result : Outcome {
        std::optional<std::vector<uint8_t>> packet; // if its CRC holds
        int symbol_streams = 1;                     // that take turns in `symbols`
        // For a report: without the precoder, and as a detector sees it.
        std::vector<Sample> bare_channel;
        double bare_noise_var = 1;
    };

    FrameReceiver(const link_config& config, const std::string& detector,
                  const detector_options& options, int most_passes);

    // Throws if the frame ends before its payload starts, or the detector cannot serve its mode.
    Result receive(const Header& header, const Samples& samples, Wanted wanted);

private:
    bool decode(const float* llrs, size_t count, bool again) override;
    void believe(std::vector<float>& posterior) override;

    PayloadFormat d_format;
    bool d_reports;
    int d_most_passes;
    DetectorChoice d_detectors;
    HeaderCode d_header_code;
    PayloadCode d_code;
    ReceiverLoop d_loop;
    Header d_header;
    Planes d_known; // its symbols
    const uint8_t* d_packet = nullptr;
};

} // namespace gr::mimo
