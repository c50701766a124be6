"""USRPs, set up by UHD's rules for several channels. No hardware was tried.

UHD clips what a device cannot do, with no error, so every setting is read back. Nothing here sets
a start time: gr-uhd makes its streamer in start(), which can take seconds and move the clock. After
that a source times its own start, and the transmitter each burst.
"""

import collections
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pmt
from gnuradio import gr

PREFIX = "uhd:"
DEFAULT_GAIN = 20.0
B200_DUAL_CHANNEL_RATE = 30.72e6
# A reference can take a few seconds to lock.
LOCK_SECONDS = 5.0
# Tuning is exact to a fraction of a hertz, and the coarsest gain steps are 1 dB.
FREQUENCY_TOLERANCE = 100.0
GAIN_TOLERANCE = 1.0
# The share of a converter's band that its filters leave flat.
FLAT_SHARE = 0.8
# In sample rates. Any nearer, and the filters would let the oscillator's leakage through.
LEAST_LO_OFFSET = 0.6


@dataclass(frozen=True)
class Tuning:
    frequency: float | None
    rate: float
    gain: float | None
    antenna: str | None
    clock_source: str | None
    time_source: str | None


def open_sink(address: str, n_channels: int, tuning: Tuning) -> Any:
    return _open("usrp_sink", address, n_channels, tuning, "packet_len")


def open_source(address: str, n_channels: int, tuning: Tuning) -> Any:
    return _open("usrp_source", address, n_channels, tuning)


def lost_reference(device: Any) -> str | None:
    for board in range(device.get_num_mboards()):
        # On its own oscillator a device has nothing to lock to, and some then say "unlocked".
        source = device.get_clock_source(board)
        sensor = "mimo_locked" if source == "mimo" else "ref_locked"
        if (
            source != "internal"
            and sensor in device.get_mboard_sensor_names(board)
            and not device.get_mboard_sensor(sensor, board).to_bool()
        ):
            return f"device {board} is not locked to its {source} clock source: check the cable"
    return None


def unfit_to_send(sink: Any) -> str | None:
    """For a sink that anyone may have tuned: a frequency at the end of its range was clipped."""
    for channel in range(sink.input_signature().max_streams()):
        frequency, limits = sink.get_center_freq(channel), sink.get_freq_range(channel)
        if min(frequency - limits.start(), limits.stop() - frequency) < FREQUENCY_TOLERANCE:
            return (
                f"the USRP is tuned to the very end of its range, {_megahertz(frequency)}, so it "
                "was asked for a frequency beyond it: give one in Hz, such as 2.45e9"
            )
    return lost_reference(sink)


def _open(kind: str, address: str, n_channels: int, tuning: Tuning, *rest: str) -> Any:
    if tuning.frequency is None:
        raise ValueError("a USRP needs --frequency, such as 2.45G")
    from gnuradio import uhd

    stream_args = uhd.stream_args(cpu_format="fc32", channels=list(range(n_channels)))
    device = getattr(uhd, kind)(address.removeprefix(PREFIX), stream_args, *rest)
    is_b200 = device.get_usrp_info(0).get("mboard_id", "").startswith("B2")
    fastest_clock = B200_DUAL_CHANNEL_RATE if is_b200 and n_channels > 1 else math.inf
    if tuning.rate > fastest_clock:
        raise ValueError("a B210 with two channels takes a --rate of at most 30.72e6")
    _set_references(device, tuning)
    _set_rate(device, tuning.rate)
    offset = _lo_offset(device, tuning.rate, fastest_clock)
    for channel in range(n_channels):
        _tune(device, channel, tuning.frequency, offset)
        _set_gain(device, channel, tuning.gain)
        if tuning.antenna:
            _set_antenna(device, channel, tuning.antenna)
    _await_lock(lambda: _unlocked_oscillator(device, n_channels))
    if tuning.time_source in ("external", "gpsdo"):
        device.set_time_unknown_pps(uhd.time_spec(0.0))
    else:
        device.set_time_now(uhd.time_spec(0.0), 0)
    return device


def _set_references(device: Any, tuning: Tuning) -> None:
    boards = range(device.get_num_mboards())
    shared = {None, "internal"}.isdisjoint([tuning.clock_source, tuning.time_source])
    if len(boards) > 1 and not shared:
        raise ValueError("several devices need a shared --clock-source and --time-source")
    for board in boards:
        # Over a MIMO cable, the first device leads and keeps its own references.
        if tuning.clock_source and (board > 0 or tuning.clock_source != "mimo"):
            device.set_clock_source(tuning.clock_source, board)
        if tuning.time_source and (board > 0 or tuning.time_source != "mimo"):
            device.set_time_source(tuning.time_source, board)
    _await_lock(lambda: lost_reference(device))


def _await_lock(find_fault: Callable[[], str | None]) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while fault := find_fault():
        if time.monotonic() > deadline:
            raise RuntimeError(fault)
        time.sleep(0.05)


def _unlocked_oscillator(device: Any, n_channels: int) -> str | None:
    for channel in range(n_channels):
        if (
            "lo_locked" in device.get_sensor_names(channel)
            and not device.get_sensor("lo_locked", channel).to_bool()
        ):
            return f"channel {channel}'s oscillator does not lock at this --frequency"
    return None


def _set_rate(device: Any, rate: float) -> None:
    device.set_samp_rate(rate)
    if not math.isclose(nearest := device.get_samp_rate(), rate, rel_tol=1e-5):
        raise ValueError(f"the device cannot run at --rate {rate:g}: it offers {nearest:.9g}")


def _lo_offset(device: Any, rate: float, fastest_clock: float) -> float:
    """Moves the oscillator's leakage out of the band. What is left of it at one sample rate away
    folds onto the unused middle subcarrier."""
    clock = device.get_clock_rate(0)
    while clock > fastest_clock:  # as a B210 will, once it has a streamer of two channels
        clock /= 2
    room = (min(FLAT_SHARE * clock, device.get_bandwidth(0)) - rate) / 2
    return float(min(rate, room)) if room >= LEAST_LO_OFFSET * rate else 0.0


def _tune(device: Any, channel: int, frequency: float, offset: float) -> None:
    from gnuradio import uhd

    limits = device.get_freq_range(channel)
    if not limits.start() < frequency < limits.stop():
        guess = next(
            (
                f"; did you mean {frequency:g}{prefix}?"
                for prefix, unit in (("M", 1e6), ("G", 1e9))
                if limits.start() < frequency * unit < limits.stop()
            ),
            "",
        )
        raise ValueError(
            f"--frequency {frequency:.10g} Hz is outside the device's range, "
            f"{_megahertz(limits.start())} to {_megahertz(limits.stop())}{guess}"
        )
    for request in [uhd.tune_request(frequency, offset)] * (offset > 0) + [frequency]:
        device.set_center_freq(request, channel)
        if abs((tuned := device.get_center_freq(channel)) - frequency) <= FREQUENCY_TOLERANCE:
            return
    raise ValueError(
        f"the device cannot tune to --frequency {frequency:.10g}: it offers {_megahertz(tuned)}"
    )


def _set_gain(device: Any, channel: int, gain: float | None) -> None:
    limits = device.get_gain_range(channel)
    if gain is None:
        gain = min(max(DEFAULT_GAIN, limits.start()), limits.stop())
    if not limits.start() <= gain <= limits.stop():
        raise ValueError(
            f"--gain {gain:g} is outside the device's range, "
            f"{limits.start():g} to {limits.stop():g} dB"
        )
    device.set_gain(gain, channel)
    if abs((actual := device.get_gain(channel)) - gain) > max(GAIN_TOLERANCE, limits.step()):
        raise ValueError(f"the device cannot take --gain {gain:g}: it offers {actual:g} dB")


def _set_antenna(device: Any, channel: int, antenna: str) -> None:
    if antenna not in (antennas := device.get_antennas(channel)):
        raise ValueError(f"--antenna {antenna!r} is not one of: {', '.join(antennas)}")
    device.set_antenna(antenna, channel)


def _megahertz(frequency: float) -> str:
    return f"{frequency / 1e6:.7g} MHz"


class EventCounter(gr.basic_block):
    """Counts what a sink reports on async_msgs."""

    def __init__(self, graph: Any, sink: Any) -> None:
        super().__init__("usrp_events", None, None)
        self._events: collections.Counter[str] = collections.Counter()
        self._port = pmt.intern("events")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.take_event)
        graph.msg_connect(sink, "async_msgs", self, "events")

    def take_event(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        while pmt.is_pair(codes):
            self._events[pmt.symbol_to_string(pmt.car(codes))] += 1
            codes = pmt.cdr(codes)

    def take_the_rest(self) -> None:
        """The device reports on its last bursts after the sink, and so this block, has ended."""
        for _ in range(self.nmsgs(self._port)):
            self.take_event(self.delete_head_nowait(self._port))

    def __str__(self) -> str:
        underflows = self._events["underflow"] + self._events["underflow_in_packet"]
        return f"{underflows} underflows, {self._events['time_error']} late bursts"
