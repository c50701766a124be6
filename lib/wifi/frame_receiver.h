#pragma once

#include "ofdm/detector_set.h"
#include "ofdm/timing.h"
#include "wifi/psdu_decoder.h"
#include "wifi/signal_code.h"
#include "wifi/stream_map.h"

namespace gr::mimo::wifi {

// One Wi-Fi frame, from its samples to its MPDUs. Nothing is carried from frame to frame, so
// several of these can share a stream.
class FrameReceiver {
public:
    struct Result : Outcome {
        std::vector<Bytes> mpdus; // whose FCS holds
        int n_bad = 0;
        int seed = 0;
        std::string obstacle; // why it was not decoded
        std::vector<int> frequencies;
    };

    FrameReceiver(int n_rx, const std::string& detector, const detector_options& options,
                  int most_passes);

    // `samples` has `margin` more on each side, unless its end is missing.
    Result receive(const Signal& signal, Samples samples, int margin, Wanted wanted);

private:
    // The steps for frames of one shape.
    struct Steps {
        Steps(const Signal& signal, int n_rx) : layout(signal, n_rx), timing(layout), loop(layout)
        {
        }

        Layout layout;
        Timing timing;
        ReceiverLoop loop;
    };

    Steps& steps_for(const Signal& signal);
    std::string obstacle_to(const Signal& signal, const StreamMap& map);
    void decode(Steps& steps, const Samples& samples, const Payload& payload, size_t data_start,
                Wanted wanted, Outcome& outcome);

    int d_n_rx;
    int d_most_passes;
    DetectorSet d_detectors;
    std::map<std::tuple<int, int, bool>, Steps> d_steps;
    SignalCode d_signal_code;
    PsduDecoder d_decoder;
    Planes d_header;
    Planes d_retuned;
};

} // namespace gr::mimo::wifi
