// Runs the kernels on seeded inputs, and prints their results for compare.py.
//   driver record|replay TAPE
// Rounding makes each machine's inputs differ a little, so one records them and the other replays.
#include "link/frame_receiver.h"
#include "link/framer.h"
#include "link/synchronizer.h"
#include "schemes/differential_receiver.h"
#include "simd/targets.h"

#include <fstream>
#include <iostream>
#include <random>

namespace {

using namespace gr::mimo;
using Signal = std::vector<Sample>;
using Bytes = std::vector<uint8_t>;

std::fstream tape;
bool replaying = false;
std::mt19937 generator(1);

// The kinds are `exact`, `close`, and `right`, which is exact and must equal 1.
template <typename T>
void print(const char* kind, const std::string& name, const std::vector<T>& values, size_t rows = 1)
{
    std::cout << kind << '\t' << name << '\t' << rows << '\t';
    for (const T value : values) {
        std::cout << +value << ' ';
    }
    std::cout << '\n';
}

template <typename T>
void share(std::vector<T>& input)
{
    auto* bytes = reinterpret_cast<char*>(input.data());
    if (replaying) {
        tape.read(bytes, input.size() * sizeof(T));
    } else {
        tape.write(bytes, input.size() * sizeof(T));
    }
}

double uniform()
{
    return (generator() + 0.5) / 4294967296.0;
}

Signal gaussian(size_t count, double deviation)
{
    Signal values(count);
    for (Sample& value : values) {
        const auto size = static_cast<float>(deviation * std::sqrt(-std::log(uniform())));
        value = size * phasor(two_pi * uniform());
    }
    return values;
}

template <typename T>
std::vector<T> random_below(uint32_t limit, size_t count)
{
    std::vector<T> values(count);
    std::generate(values.begin(), values.end(), [&] { return generator() % limit; });
    return values;
}

template <typename T>
std::vector<T*> rows_of(Signal& signal, int n_rows)
{
    std::vector<T*> rows(n_rows);
    for (int row = 0; row < n_rows; ++row) {
        rows[row] = signal.data() + row * (signal.size() / n_rows);
    }
    return rows;
}

std::vector<float> parts_of(const Signal& signal)
{
    const auto* first = reinterpret_cast<const float*>(signal.data());
    return {first, first + 2 * signal.size()};
}

struct Shape {
    int n_rx;
    int n_tx;
    std::string modulation;
    float noise_std;
    size_t channels;
    size_t vectors;
};

void run_detectors(const Shape& shape)
{
    const Constellation grid(shape.modulation);
    const size_t n_vectors = shape.channels * shape.vectors;
    const size_t n_symbols = n_vectors * shape.n_tx;
    const Bytes sent = random_below<uint8_t>(grid.points().size(), n_symbols);
    Signal H = gaussian(shape.channels * shape.n_rx * shape.n_tx, 1);
    Signal y = gaussian(n_vectors * shape.n_rx, shape.noise_std);
    for (size_t i = 0; i < y.size(); ++i) {
        const size_t vector = i / shape.n_rx;
        const size_t row = vector / shape.vectors * shape.n_rx + i % shape.n_rx;
        for (int tx = 0; tx < shape.n_tx; ++tx) {
            y[i] += H[row * shape.n_tx + tx] * grid.points()[sent[vector * shape.n_tx + tx]];
        }
    }
    // The two instruction sets treat these differently in minima and in conversions.
    y[3 * shape.n_rx] = NAN;
    y[6 * shape.n_rx] = INFINITY;
    std::fill_n(H.rbegin(), shape.n_rx * shape.n_tx, 0);
    std::vector<float> llrs(n_symbols * grid.bits_per_symbol());
    std::vector<float> prior = parts_of(gaussian(llrs.size(), 2));
    share(H);
    share(y);
    share(prior);

    for (const std::string& algorithm : algorithm_names()) {
        Detector detector(algorithm, shape.modulation, {});
        try {
            detector.check_shape(shape.n_rx, shape.n_tx);
        } catch (const std::invalid_argument&) {
            continue;
        }
        const std::string name = "detector " + algorithm + " " + std::to_string(shape.n_tx) + "x" +
                                 std::to_string(shape.n_rx) + " " + shape.modulation;
        Bytes labels(n_symbols);
        Batch batch;
        batch.channels = shape.channels;
        batch.vectors = shape.vectors;
        batch.n_rx = shape.n_rx;
        batch.n_tx = shape.n_tx;
        batch.H = H.data();
        batch.y = y.data();
        batch.noise_std = &shape.noise_std;
        batch.out = {labels.data(), nullptr};
        detector.run(batch);
        print("exact", name + " labels", labels, n_vectors);
        batch.out = {nullptr, llrs.data()};
        detector.run(batch);
        print("close", name + " LLRs", llrs, n_vectors);
        if (detector.prior_use() != PriorUse::none) {
            batch.prior = prior.data();
            detector.run(batch);
            print("close", name + " LLRs with a prior", llrs, n_vectors);
        }
    }
}

void run_decoder(Code code, Rate rate, float noise_std)
{
    constexpr size_t block_size = 192;
    const std::string name =
        "decoder " + name_of(code) + " " + name_of(rate) + " noise " + std::to_string(noise_std);
    const Bytes sent = random_below<uint8_t>(256, 301);
    const Carriage carriage{
        code, rate, {block_size, BitCode::blocks_for(sent.size(), code, rate, block_size), 0}};
    BitCode coder;
    Bytes bits(carriage.blocks.bits());
    coder.encode(sent.data(), sent.size(), carriage, bits.data());
    print("exact", name + " channel bits", bits);

    const Signal noise = gaussian(bits.size(), noise_std);
    std::vector<float> llrs(bits.size());
    for (size_t i = 0; i < bits.size(); ++i) {
        llrs[i] = 4 * (2.0F * bits[i] - 1 + noise[i].real()) / (noise_std * noise_std);
    }
    llrs[5] = NAN;
    share(llrs);
    Bytes bytes(sent.size());
    coder.decode(llrs.data(), carriage.blocks.count, carriage, bytes.data(), bytes.size());
    print("exact", name + " bytes", bytes);
    coder.believe(carriage, bytes.size(), llrs.data());
    print("close", name + " soft output", llrs, llrs.size());
}

void run_differential(int n_tx, int rate)
{
    constexpr size_t n_blocks = 101;
    constexpr int n_rx = 2;
    const CyclicGroup group(n_tx, rate);
    const auto sent = random_below<uint32_t>(group.size(), n_blocks);
    const size_t length = n_blocks * n_tx;
    Signal x(n_tx * length);
    uint32_t state = 0;
    group.encode(sent.data(), n_blocks, state, rows_of<Sample>(x, n_tx));
    const Signal H = gaussian(n_rx * n_tx, 1);
    Signal y = gaussian(n_rx * length, 0.3);
    for (size_t i = 0; i < y.size(); ++i) {
        for (int tx = 0; tx < n_tx; ++tx) {
            y[i] += H[i / length * n_tx + tx] * x[tx * length + i % length];
        }
    }
    share(y);
    std::vector<std::complex<double>> correlations(length - n_tx);
    for (size_t i = 0; i < correlations.size(); ++i) {
        correlations[i] = y[i + n_tx] * std::conj(y[i]);
    }
    share(correlations);

    const std::string prefix = "differential " + std::to_string(n_tx) + " antennas ";
    std::vector<uint32_t> labels(n_blocks - 1);
    for (const std::string& method : GroupDecoder::method_names()) {
        for (const auto& taps : {std::vector<double>{1}, {0.5, 0.3, 0.2}}) {
            DifferentialReceiver(group, n_rx, method, taps)
                .decode(rows_of<const Sample>(y, n_rx), n_blocks, labels.data());
            print("exact", prefix + method + " taps " + std::to_string(taps.size()), labels,
                  labels.size());
        }
    }
    for (const auto method : {GroupDecoder::ml, GroupDecoder::augmented}) {
        std::vector<float> llrs(labels.size() * group.bits());
        GroupDecoder::make(group, method)
            ->decode(correlations.data(), labels.size(), labels.data(), llrs.data());
        print("close", prefix + GroupDecoder::method_names()[method] + " LLRs", llrs,
              labels.size());
    }
}

Signal frame_of(const link_config& config, const Bytes& packet)
{
    const PayloadFormat format(config);
    const Header header{format.mode(), static_cast<int>(packet.size())};
    const size_t n_blocks = format.n_blocks(header.length);
    Bytes bits(n_blocks * format.bits_per_block());
    PayloadCode().encode(header, format, packet.data(), bits.data());
    Signal points(n_blocks * format.scheme().points_per_block());
    Constellation(config.modulation).map(bits.data(), points.size(), points.data());
    const size_t n_values = format.carriers_for(n_blocks);
    Signal carriers(config.n_tx * n_values);
    format.scheme().encode(points.data(), n_blocks, rows_of<Sample>(carriers, config.n_tx));
    Framer framer(format.layout(), 1);
    const size_t n_symbols = format.n_ofdm_symbols(header);
    Signal frame(config.n_tx * framer.burst_len(n_symbols));
    framer.build(header, rows_of<const Sample>(carriers, config.n_tx), n_values, n_symbols,
                 rows_of<Sample>(frame, config.n_tx));
    return frame;
}

struct Scene {
    std::string name;
    double doppler; // in cycles a sample
    float tone;     // amplitudes, where each antenna sends at 1
    float interferer;
    float noise = 0.04F;
    bool must_arrive = true;
};

// Two paths between each pair of antennas, a frequency offset, and silence on both sides.
Signal through_air(const Signal& frame, const link_config& config, const Scene& scene)
{
    constexpr size_t silence = 3000;
    const size_t frame_len = frame.size() / config.n_tx;
    const size_t length = frame_len + 2 * silence;
    Signal y = gaussian(config.n_rx * length, scene.noise);
    const Signal interferer = gaussian(length, scene.interferer);
    for (int rx = 0; rx < config.n_rx; ++rx) {
        Sample* row = y.data() + rx * length;
        for (int tx = 0; tx < config.n_tx; ++tx) {
            for (const int delay : {0, 3}) {
                const Sample gain = gaussian(1, 0.7)[0];
                const double shift = 1e-3 + scene.doppler * std::cos(two_pi * uniform());
                for (size_t i = 0; i < frame_len; ++i) {
                    row[silence + delay + i] +=
                        gain * phasor(two_pi * shift * i) * frame[tx * frame_len + i];
                }
            }
        }
        const Sample bearing = phasor(two_pi * uniform());
        for (size_t i = 0; i < length; ++i) {
            row[i] += bearing * (interferer[i] + scene.tone * phasor(two_pi * 0.137 * i));
        }
    }
    return y;
}

void run_frame(const link_config& config, const Scene& scene)
{
    const std::string name = "frame " + scene.name + " " + config.scheme + " " + config.code;
    const Bytes packet = random_below<uint8_t>(256, 600);
    const Signal frame = frame_of(config, packet);
    print("close", name + " as sent", parts_of(frame));
    Signal y = through_air(frame, config, scene);
    share(y);

    Synchronizer synchronizer(config);
    FrameReceiver receiver(config, config.detector, {}, 3);
    synchronizer.push(rows_of<const Sample>(y, config.n_rx), y.size() / config.n_rx);
    int arrived = 0;
    while (const std::optional<Synchronizer::Found> found = synchronizer.next()) {
        Signal cut(config.n_rx * found->length);
        synchronizer.copy_out(*found, rows_of<Sample>(cut, config.n_rx));
        const FrameReceiver::Result result = receiver.receive(
            found->lock.header, {rows_of<const Sample>(cut, config.n_rx), found->length},
            {true, true, false});
        arrived += result.packet == packet ? 1 : 0;
        print(
            "exact", name + " start, length and passes",
            std::vector<int64_t>{found->start, static_cast<int64_t>(found->length), result.passes});
        const Figures& seen = result.figures;
        print("close", name + " figures",
              std::vector{seen.snr, seen.interference, seen.doppler / 1e-5, seen.evm / 1e-3}, 4);
        print("close", name + " channel", parts_of(result.H));
        print("close", name + " LLRs", result.llrs);
    }
    print(scene.must_arrive ? "right" : "exact", name + " packet", std::vector{arrived});
}

void run_frames(const Scene& scene)
{
    for (const auto& [n_tx, n_rx, scheme, modulation, code] :
         {std::tuple{2, 3, "multiplex", "16qam", "convolutional"},
          {3, 4, "multiplex", "16qam", "ldpc"},
          {2, 2, "alamouti", "qpsk", "ldpc"},
          {2, 3, "golden", "qpsk", "convolutional"},
          {2, 3, "differential", "bpsk", "convolutional"}}) {
        link_config config;
        config.n_tx = n_tx;
        config.n_rx = n_rx;
        config.scheme = scheme;
        config.modulation = modulation;
        config.code = code;
        config.detector = "auto";
        run_frame(config, scene);
    }
}

void run_all()
{
    // Odd counts leave some lanes empty.
    for (const Shape& shape : {Shape{2, 2, "64qam", 0.1F, 203, 1},
                               {2, 2, "256qam", 0.05F, 19, 11},
                               {4, 4, "16qam", 0.3F, 7, 13},
                               {4, 3, "qpsk", 0.8F, 101, 2},
                               {8, 8, "qpsk", 0.7F, 21, 1},
                               {2, 3, "bpsk", 0.5F, 37, 3},
                               {2, 1, "16qam", 0.3F, 5, 37}}) {
        run_detectors(shape);
    }
    for (const Code code : {Code::convolutional, Code::ldpc}) {
        for (const Rate rate :
             {Rate::half, Rate::two_thirds, Rate::three_quarters, Rate::five_sixths}) {
            for (const float noise_std : {0.6F, 0.9F, 1.3F}) {
                run_decoder(code, rate, noise_std);
            }
        }
    }
    run_differential(2, 2);
    run_differential(4, 2);
    run_differential(6, 1);
    for (const Scene& scene : {Scene{"still", 0, 0, 0},
                               {"moving", 1e-4, 0, 0},
                               {"tone", 0, 1, 0},
                               {"interferer", 0, 0, 0.3F},
                               {"weak", 0, 0, 0, 0.7F, false}}) {
        run_frames(scene);
    }
}

} // namespace

int main(int argc, char** argv)
try {
    if (argc != 3) {
        throw std::invalid_argument("usage: driver record|replay TAPE");
    }
    replaying = std::string(argv[1]) == "replay";
    tape.exceptions(std::ios::failbit | std::ios::badbit);
    tape.open(argv[2], std::ios::binary | (replaying ? std::ios::in : std::ios::out));
    // Once it is forced, dispatch has no other target to choose.
    const std::string target = simd_targets().at(0);
    force_simd_target(target);
    std::cout.precision(9);
    std::cout << target << '\n';
    run_all();
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
