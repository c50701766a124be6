#pragma once

#include "link/detector_choice.h"
#include "link/header_code.h"
#include "ofdm/receiver_loop.h"

namespace gr::mimo {

// One of our frames, from its samples to its packet. Nothing is carried from frame to frame, so
// several of these can share a stream.
class FrameReceiver final : private Decoder {
public:
    // At the input's own scale, and through a unitary transform: y = H x + n.
    struct Observation {
        std::vector<Sample> H; // [data carrier][rx][stream], at the training
        std::vector<Sample> y; // [payload symbol][data carrier][rx]
        std::vector<float> noise_var;
        std::vector<float> llrs; // that the decoder last had
    };

    struct Result {
        std::optional<std::vector<uint8_t>> packet; // if its CRC holds
        Figures figures;
        int passes = 1;
        uint64_t limit_hits = 0;
        // For a report: without the precoder, and as a detector sees it.
        std::vector<Sample> bare_channel;
        double noise_var = 1;
        Observation observation; // if it was asked for
    };

    FrameReceiver(const link_config& config, const std::string& detector,
                  const detector_options& options, int most_passes);

    // Throws if the frame ends before its payload starts, or the detector cannot serve its mode.
    Result receive(const Header& header, const Samples& samples, bool observe);

private:
    bool decode(const float* llrs, size_t count, bool again) override;
    void believe(std::vector<float>& posterior) override;
    Observation observation(size_t n_symbols);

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
