"""Runs gr_mimo or a script with stand-ins for the USRP blocks, which follow gr-uhd's source.

    python stand_in_usrp.py FOLDER ARGUMENTS...
    python stand_in_usrp.py FOLDER SCRIPT.py ARGUMENTS...

The sink leaves what went on the air in FOLDER/air.npy, and the source plays it. FOLDER/log.json
gets their calls, the sink's bursts, and each breach of UHD's rules. No real UHD block is ever made.
"""

import functools
import json
import re
import runpy
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr, uhd

from gr_mimo.main import main
from stand_in_device import Board, Settings

FOLDER = Path(sys.argv[1])
LOG = {"calls": [], "breaches": [], "bursts": [], "lo_offsets": []}
PYTHON_TYPES = {"float": (float, int), "int": int, "str": str, "bool": bool}
# An untimed channel starts when its own packet arrives.
SKEW = 40
BUFFERED_SECONDS = 0.25
board_at = functools.cache(Board)


def rule(holds, text):
    if not holds and text not in LOG["breaches"]:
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


def plain(value):
    if isinstance(value, uhd.tune_request):
        return value.target_freq
    return value.get_real_secs() if isinstance(value, uhd.time_spec) else value


class Radio(gr.sync_block):
    def __init__(self, real, arguments):
        rule(fits(real.__init__.__doc__, arguments), "the constructor's signature")
        rule(all(radio.real is not real for radio in RADIOS), "one streamer serves all channels")
        address, stream_args = arguments[:2]
        rule(stream_args.cpu_format == "fc32", "complex floats")
        self.real, self.n, self.board = real, len(stream_args.channels), board_at(address)
        self.settings, self.started = Settings(self.board, real is REAL_SINK), False
        ports = [np.complex64] * self.n
        super().__init__(real.__name__, *([ports, None] if real is REAL_SINK else [None, ports]))
        LOG["calls"].append(["open", address, self.n])
        RADIOS.append(self)

    def __getattr__(self, name):
        if name.startswith("_") or not hasattr(Settings, name):
            return super().__getattr__(name)

        def method(*arguments):
            rule(fits(getattr(self.real, name).__doc__, arguments), name)
            if name.startswith("set_"):
                LOG["calls"].append([name, *map(plain, arguments)])
            return getattr(self.settings, name)(*arguments)

        return method

    def start(self):
        self.started = True
        self.board.make_streamer(self.n)
        return True

    def close(self):
        if not self.started:
            return
        settings, channels, boards = self.settings, set(range(self.n)), self.board.count
        rule(set(settings._gains) == set(settings._shifts) == channels, "every channel is set")
        band = min(self.board.clock_rate, settings.get_bandwidth())
        for shift in settings._shifts.values():
            rule(2 * abs(shift) + settings.get_samp_rate() <= band, "the signal fits the filters")
            LOG["lo_offsets"].append(-shift)
        rule(calls("set_time_unknown_pps") or (calls("set_time_now") and boards == 1), "one time")
        for name in ("set_clock_source", "set_time_source"):
            rule(boards == 1 or len(calls(name)) == boards, "shared references")


def calls(name):
    return [call for call in LOG["calls"] if call[0] == name]


class Sink(Radio):
    """usrp_sink_impl with a length tag, which ignores set_start_time.

    After one tx_time, every send() has a time: the tag's, or the one that follows the last sample.
    """

    def __init__(self, *arguments):
        super().__init__(REAL_SINK, arguments)
        rule(arguments[2:] == ("packet_len",), "a length tag")
        self.message_port_register_out(pmt.intern("async_msgs"))
        self.air, self.pieces, self.left, self.time, self.free_at = [], [], 0, None, 0

    def start(self):
        self.left, self.time = 0, None
        return super().start()

    def work(self, input_items, output_items):
        first, count = self.nitems_read(0), len(input_items[0])
        tags = {}
        for tag in self.get_tags_in_window(0, 0, count):
            if tag.offset == first:
                tags[str(tag.key)] = tag.value
            elif str(tag.key) in ("packet_len", "tx_time"):
                count = min(count, tag.offset - first)
        rule(("packet_len" in tags) == (self.left == 0), "bursts abut")
        rule("packet_len" in tags or "tx_time" not in tags, "tx_time is on a burst's first sample")
        if "packet_len" in tags:
            self.open_burst(tags)
        count = min(count, self.left) or count
        if self.left:
            self.send(np.array(input_items)[:, :count])
        return count

    def open_burst(self, tags):
        self.left, self.pieces = pmt.to_long(tags["packet_len"]), []
        if (when := tags.get("tx_time")) is not None:
            self.time = pmt.to_uint64(pmt.tuple_ref(when, 0)) + pmt.to_double(
                pmt.tuple_ref(when, 1)
            )
            rule(self.time >= self.free_at - 1e-9, "bursts do not overlap")
        rule(when is not None or self.n == 1, "every burst has a time")
        self.burst = {"time": self.time, "length": self.left, "late": False}
        number = str(len(LOG["bursts"]) + 1)
        if self.board.words.get("stall_at") == number:
            self.board.now += 1
            self.report("underflow")
        if self.board.words.get("unplug_at") == number:
            self.board.locks_at = np.inf

    def send(self, samples):
        """new_tx_control.v: a packet waits for its time, and a late one is dropped."""
        rule(abs(samples.view(np.float32)).max() <= 1, "samples within 1")
        if self.time is not None:
            while self.time > self.board.now + BUFFERED_SECONDS:
                time.sleep(0.005)
            if self.time < self.board.now and not self.burst["late"]:
                self.burst["late"] = True
                self.report("time_error")
            self.time = self.free_at = self.time + samples.shape[1] / self.settings.get_samp_rate()
        self.pieces.append(samples)
        self.left -= samples.shape[1]
        if self.left == 0:
            LOG["bursts"].append(self.burst)
            if not self.burst["late"]:
                rows = enumerate(np.hstack(self.pieces))
                self.air.append([np.roll(row, i * SKEW * (self.time is None)) for i, row in rows])
                self.report("burst_ack")

    def report(self, code):
        event = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), pmt.list1(pmt.intern(code)))
        self.message_port_pub(
            pmt.intern("async_msgs"), pmt.cons(pmt.intern("uhd_async_msg"), event)
        )

    def close(self):
        super().close()
        LOG["unsent_seconds"] = max(self.free_at - self.board.now, 0)
        if self.air:
            np.save(FOLDER / "air.npy", np.hstack(self.air))


class Source(Radio):
    """Plays the air once, loses 500 samples to an overflow, and goes on with silence for ever."""

    def __init__(self, *arguments):
        super().__init__(REAL_SOURCE, arguments)
        path = FOLDER / "air.npy"
        air = np.load(path) if path.exists() else np.zeros((self.n, 4000), np.complex64)
        self.air = np.delete(air, np.s_[3000:3500], axis=1)

    def start(self):
        """usrp_source_impl::start times itself unless told a time. It never retries a late one."""
        super().start()
        when = self.settings.start_time
        self.streams = when is None or when > self.board.now
        rule(self.streams, "the start time is still ahead once the streamer exists")
        return True

    def work(self, input_items, output_items):
        if not self.streams:
            return -1  # the real one stays silent for ever
        first, count = self.nitems_written(0), len(output_items[0])
        rate = self.settings.get_samp_rate()
        for port, out in enumerate(output_items):
            piece = self.air[port, first : first + count]
            out[:] = np.pad(piece, (0, count - len(piece)))
            for offset, fraction in ((0, 0.0), (3000, 3500 / rate)):
                if first <= offset < first + count:
                    stamp = pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(fraction))
                    self.add_item_tag(port, offset, pmt.intern("rx_time"), stamp)
                    self.add_item_tag(port, offset, pmt.intern("rx_rate"), pmt.from_double(rate))
        if first > self.air.shape[1] + 500_000:
            (FOLDER / "idle").touch()
            time.sleep(0.01)
        return count


RADIOS = []
REAL_SINK, REAL_SOURCE = uhd.usrp_sink, uhd.usrp_source
uhd.usrp_sink, uhd.usrp_source = Sink, Source
rule(not fits(REAL_SINK.set_gain.__doc__, ("loud", 0)), "the signature check can fail")
if sys.argv[2].endswith(".py"):
    sys.argv, status = sys.argv[2:], 0
    runpy.run_path(sys.argv[0], {"LOG": LOG}, "__main__")
else:
    status = main(sys.argv[2:])
for radio in RADIOS:
    radio.close()
(FOLDER / "log.json").write_text(json.dumps(LOG))
sys.exit(status)
