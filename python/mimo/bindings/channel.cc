#include "block_classes.h"

#include <gnuradio/mimo/channel.h>

namespace gr::mimo {

void bind_channel(py::module_& module)
{
    py::class_<channel_config>(module, "channel_config")
        .def(py::init())
        .def_readwrite("n_tx", &channel_config::n_tx)
        .def_readwrite("n_rx", &channel_config::n_rx)
        .def_readwrite("snr_db", &channel_config::snr_db)
        .def_readwrite("profile", &channel_config::profile)
        .def_readwrite("coherence", &channel_config::coherence)
        .def_readwrite("doppler", &channel_config::doppler)
        .def_readwrite("k_factor", &channel_config::k_factor)
        .def_readwrite("tx_mixing", &channel_config::tx_mixing)
        .def_readwrite("rx_mixing", &channel_config::rx_mixing)
        .def_readwrite("frequency_offset", &channel_config::frequency_offset)
        .def_readwrite("state", &channel_config::state)
        .def_readwrite("seed", &channel_config::seed)
        .def_readwrite("clock_offset_ppm", &channel_config::clock_offset_ppm)
        .def_readwrite("phase_noise", &channel_config::phase_noise)
        .def_readwrite("dc_offset", &channel_config::dc_offset)
        .def_readwrite("iq_imbalance_db", &channel_config::iq_imbalance_db)
        .def_readwrite("rx_gains", &channel_config::rx_gains)
        .def_readwrite("rx_noise_db", &channel_config::rx_noise_db)
        .def_readwrite("rx_delays", &channel_config::rx_delays)
        .def_readwrite("dead_antennas", &channel_config::dead_antennas)
        .def_readwrite("adc_bits", &channel_config::adc_bits)
        .def_readwrite("ramp", &channel_config::ramp)
        .def_readwrite("overflow_rate", &channel_config::overflow_rate)
        .def_readwrite("overflow_length", &channel_config::overflow_length)
        .def_readwrite("nan_rate", &channel_config::nan_rate)
        .def_readwrite("sample_rate", &channel_config::sample_rate)
        .def_readwrite("path_delays", &channel_config::path_delays)
        .def_readwrite("tone_db", &channel_config::tone_db)
        .def_readwrite("tone_frequency", &channel_config::tone_frequency)
        .def_readwrite("interferer_db", &channel_config::interferer_db)
        .def_readwrite("tx_leakage_db", &channel_config::tx_leakage_db)
        .def_readwrite("rx_frequency_offsets", &channel_config::rx_frequency_offsets)
        .def_readwrite("tx_frequency_offsets", &channel_config::tx_frequency_offsets)
        .def_readwrite("amplifier_back_off_db", &channel_config::amplifier_back_off_db)
        .def("set_taps", [](channel_config& config, const Array<std::complex<float>>& taps) {
            config.taps.assign(taps.data(), taps.data() + taps.size());
            config.n_taps = static_cast<int>(taps.shape(1));
        });
    block_class<channel>(module, "channel", "")
        .def(py::init(&channel::make))
        .def("set_snr_db", &channel::set_snr_db, "snr_db"_a)
        .def("set_doppler", &channel::set_doppler, "cycles_per_sample"_a)
        .def("set_frequency_offset", &channel::set_frequency_offset, "cycles_per_sample"_a)
        .def("set_tone_db", &channel::set_tone_db, "tone_db"_a)
        .def("set_interferer_db", &channel::set_interferer_db, "interferer_db"_a);
}

} // namespace gr::mimo
