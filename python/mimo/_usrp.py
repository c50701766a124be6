"""USRPs, set up by UHD's rules for several channels. No hardware was tried."""

import collections
import math
from dataclasses import dataclass
from typing import Any

import pmt
from gnuradio import gr

PREFIX = "uhd:"
# Time for the flowgraph to start, so that all channels begin on the same sample.
START_DELAY = 0.5
B200_DUAL_CHANNEL_RATE = 30.72e6


@dataclass(frozen=True)
class Tuning:
    frequency: float | None
    rate: float
    gain: float
    antenna: str | None
    clock_source: str | None
    time_source: str | None


def open_sink(address: str, n_channels: int, tuning: Tuning) -> Any:
    uhd = _import_uhd(tuning)
    sink = uhd.usrp_sink(address.removeprefix(PREFIX), _stream_args(uhd, n_channels), "packet_len")
    _configure(uhd, sink, n_channels, tuning)
    return sink


def open_source(address: str, n_channels: int, tuning: Tuning) -> Any:
    uhd = _import_uhd(tuning)
    source = uhd.usrp_source(address.removeprefix(PREFIX), _stream_args(uhd, n_channels))
    _configure(uhd, source, n_channels, tuning)
    return source


def start_time(device: Any) -> float:
    return float(device.get_time_now().get_real_secs()) + START_DELAY


def start_soon(device: Any) -> None:
    from gnuradio import uhd

    device.set_start_time(uhd.time_spec(start_time(device)))


def _import_uhd(tuning: Tuning) -> Any:
    if tuning.frequency is None:
        raise ValueError("a USRP needs --frequency, such as 2.45e9")
    from gnuradio import uhd

    return uhd


def _stream_args(uhd: Any, n_channels: int) -> Any:
    return uhd.stream_args(cpu_format="fc32", channels=list(range(n_channels)))


def _configure(uhd: Any, device: Any, n_channels: int, tuning: Tuning) -> None:
    boards = range(device.get_num_mboards())
    shared = {None, "internal"}.isdisjoint([tuning.clock_source, tuning.time_source])
    if len(boards) > 1 and not shared:
        raise ValueError("several devices need a shared --clock-source and --time-source")
    is_b200 = device.get_usrp_info(0).get("mboard_id", "").startswith("B2")
    if is_b200 and n_channels > 1 and tuning.rate > B200_DUAL_CHANNEL_RATE:
        raise ValueError("a B210 with two channels takes a --rate of at most 30.72e6")
    for board in boards:
        # Over a MIMO cable, the first device leads and keeps its own references.
        if tuning.clock_source and (board > 0 or tuning.clock_source != "mimo"):
            device.set_clock_source(tuning.clock_source, board)
        if tuning.time_source and (board > 0 or tuning.time_source != "mimo"):
            device.set_time_source(tuning.time_source, board)
    device.set_samp_rate(tuning.rate)
    if not math.isclose(device.get_samp_rate(), tuning.rate, rel_tol=1e-5):
        nearest = device.get_samp_rate()
        raise ValueError(
            f"the device cannot run at --rate {tuning.rate:g}: it offers {nearest:.9g}"
        )
    for channel in range(n_channels):
        device.set_center_freq(tuning.frequency, channel)
        device.set_gain(tuning.gain, channel)
        if tuning.antenna:
            device.set_antenna(tuning.antenna, channel)
    if tuning.time_source in ("external", "gpsdo"):
        device.set_time_unknown_pps(uhd.time_spec(0.0))
    else:
        device.set_time_now(uhd.time_spec(0.0), 0)


class EventCounter(gr.basic_block):
    """Counts what a sink reports on async_msgs."""

    def __init__(self, graph: Any, sink: Any) -> None:
        super().__init__("usrp_events", None, None)
        self._events: collections.Counter[str] = collections.Counter()
        self.message_port_register_in(pmt.intern("events"))
        self.set_msg_handler(pmt.intern("events"), self.take_event)
        graph.msg_connect(sink, "async_msgs", self, "events")

    def take_event(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        while pmt.is_pair(codes):
            self._events[pmt.symbol_to_string(pmt.car(codes))] += 1
            codes = pmt.cdr(codes)

    def __str__(self) -> str:
        underflows = self._events["underflow"] + self._events["underflow_in_packet"]
        return f"{underflows} underflows, {self._events['time_error']} late bursts"
