"""Runs gr_mimo with stand-ins for the USRP blocks, which note each breach of UHD's rules.

    python stand_in_usrp.py FOLDER ARGUMENTS...

The sink leaves its samples in FOLDER/air.npy, the source plays them, and both leave their calls and
breaches in FOLDER/log.json. No real UHD block is ever made.
"""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr, uhd

from gr_mimo.main import main

FOLDER = Path(sys.argv[1])
LOG = {"calls": [], "breaches": []}
PYTHON_TYPES = {"float": (float, int), "int": int, "str": str, "bool": bool}


def rule(holds, text):
    if not holds:
        LOG["breaches"].append(text)


def fits(doc, arguments):
    """Whether one of a binding's overloads takes these arguments."""
    for parameters in re.findall(r"^(?:\d+\. )?\w+\(self: [\w.:]+(.*)\) -> ", doc, re.MULTILINE):
        declared = re.findall(r", \w+: ([\w.:]+)( = )?", parameters)
        if sum(not default for _, default in declared) <= len(arguments) <= len(declared) and all(
            matches(kind, value) for (kind, _), value in zip(declared, arguments, strict=False)
        ):
            return True
    return False


def matches(kind, value):
    if kind in PYTHON_TYPES:
        return isinstance(value, PYTHON_TYPES[kind])
    name = re.split(r"[.:]", kind)[-1]
    return name == type(value).__name__ or (name == "device_addr_t" and isinstance(value, str))


class Radio(gr.sync_block):
    def __init__(self, real, arguments):
        rule(fits(real.__init__.__doc__, arguments), "the constructor's signature")
        rule(not LOG["calls"], "one streamer serves all channels")
        address, stream_args = arguments[:2]
        rule(stream_args.cpu_format == "fc32", "complex floats")
        self.real, self.address, self.n = real, address, len(stream_args.channels)
        self.boards = max(address.count("addr"), 1)
        ports = [np.complex64] * self.n
        super().__init__("stand_in", *([ports, None] if real is REAL_SINK else [None, ports]))
        LOG["calls"].append(["open", address, self.n])
        self.opened = time.monotonic()

    def __getattr__(self, name):
        if name not in SETTINGS:
            return super().__getattr__(name)

        def method(*arguments):
            rule(
                hasattr(self.real, name) and fits(getattr(self.real, name).__doc__, arguments), name
            )
            plain = [a.get_real_secs() if hasattr(a, "get_real_secs") else a for a in arguments]
            LOG["calls"].append([name, *plain])
            return {
                "get_num_mboards": self.boards,
                "get_usrp_info": {"mboard_id": "B210" if "b200" in self.address else "X310"},
                "get_samp_rate": min([call[1] for call in calls("set_samp_rate")] + [50e6]),
                "get_time_now": uhd.time_spec(time.monotonic() - self.opened),
            }.get(name)

        return method

    def check_setup(self):
        for name in ("set_center_freq", "set_gain"):
            rule(
                {call[2] for call in calls(name)} == set(range(self.n)), f"{name} on every channel"
            )
        rule(
            calls("set_time_unknown_pps") or (calls("set_time_now") and self.boards == 1),
            "one time",
        )
        for name in ("set_clock_source", "set_time_source"):
            rule(self.boards == 1 or len(calls(name)) == self.boards, "shared references")
        rule(all(call[1] > 0.1 for call in calls("set_start_time")), "a start in the future")


def calls(name):
    return [call for call in LOG["calls"] if call[0] == name]


class Sink(Radio):
    def __init__(self, *arguments):
        super().__init__(REAL_SINK, arguments)
        rule(arguments[2:] == ("packet_len",), "a length tag")
        self.message_port_register_out(pmt.intern("async_msgs"))
        self.pieces, self.next_burst, self.timed, self.free_at = [], 0, set(), 0
        RADIOS.append(self)

    def work(self, input_items, output_items):
        tags = self.get_tags_in_window(0, 0, len(input_items[0]))
        times = {t.offset: t.value for t in tags if str(t.key) == "tx_time"}
        for length in (t for t in tags if str(t.key) == "packet_len"):
            rule(length.offset == self.next_burst and pmt.is_integer(length.value), "bursts abut")
            self.next_burst += pmt.to_long(length.value)
            self.timed.add(length.offset in times)
            if (when := times.pop(length.offset, None)) is not None:
                rule(pmt.is_tuple(when) and pmt.is_uint64(pmt.tuple_ref(when, 0)), "tx_time's type")
                rule(sum(pmt.to_python(when)) >= self.free_at, "bursts do not overlap")
                self.free_at = sum(pmt.to_python(when)) + pmt.to_long(length.value) / 1e6
        rule(not times, "tx_time is on a burst's first sample")
        if not self.pieces:
            for code in ("underflow", "time_error", "burst_ack", "underflow_in_packet"):
                event = pmt.dict_add(
                    pmt.make_dict(), pmt.intern("event_code"), pmt.list1(pmt.intern(code))
                )
                self.message_port_pub(
                    pmt.intern("async_msgs"), pmt.cons(pmt.intern("uhd_async_msg"), event)
                )
        self.pieces.append(np.array(input_items))
        return len(input_items[0])

    def close(self):
        if self.pieces:
            self.check_setup()
            samples = np.hstack(self.pieces)
            rule(samples.shape[1] == self.next_burst, "the last burst is whole")
            rule(abs(samples.view(np.float32)).max() <= 1, "samples within 1")
            rule(self.timed == {not calls("set_start_time")}, "a timed start, or every burst timed")
            np.save(FOLDER / "air.npy", samples)


class Source(Radio):
    """Plays the air once, loses 500 samples to an overflow, and goes on with silence for ever."""

    def __init__(self, *arguments):
        super().__init__(REAL_SOURCE, arguments)
        self.air = np.delete(np.load(FOLDER / "air.npy"), np.s_[3000:3500], axis=1)
        RADIOS.append(self)

    def work(self, input_items, output_items):
        first, count = self.nitems_written(0), len(output_items[0])
        for port, out in enumerate(output_items):
            piece = self.air[port, first : first + count]
            out[:] = np.pad(piece, (0, count - len(piece)))
            for offset, fraction in ((0, 0.0), (3000, 0.0035)):
                if first <= offset < first + count:
                    stamp = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(fraction))
                    self.add_item_tag(port, offset, pmt.intern("rx_time"), stamp)
                    self.add_item_tag(port, offset, pmt.intern("rx_rate"), pmt.from_double(1e6))
        if first > self.air.shape[1] + 500_000:
            (FOLDER / "idle").touch()
            time.sleep(0.01)
        return count

    def close(self):
        self.check_setup()
        rule(calls("set_start_time"), "a timed start")


SETTINGS = {
    *("get_num_mboards", "get_usrp_info", "get_samp_rate", "get_time_now", "set_samp_rate"),
    *("set_clock_source", "set_time_source", "set_center_freq", "set_gain", "set_antenna"),
    *("set_time_unknown_pps", "set_time_now", "set_start_time"),
}
RADIOS = []
REAL_SINK, REAL_SOURCE = uhd.usrp_sink, uhd.usrp_source
uhd.usrp_sink, uhd.usrp_source = Sink, Source
rule(not fits(REAL_SINK.set_gain.__doc__, ("loud", 0)), "the signature check can fail")
status = main(sys.argv[2:])
for radio in RADIOS:
    radio.close()
(FOLDER / "log.json").write_text(json.dumps(LOG))
sys.exit(status)
