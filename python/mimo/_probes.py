"""Blocks that turn messages and tags into streams, for GNU Radio's plots."""

import collections
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ._arguments import whole_number


class stats_probe(gr.sync_block):
    """Dictionaries in on "stats". One float out on each port for each, from the entry `keys` names.

    True counts as 1, and a missing entry as NaN. The newest 4,096 wait to be read.
    """

    def __init__(self, keys: Sequence[str] = ("snr_db",)) -> None:
        if isinstance(keys, str) or not keys or not all(isinstance(key, str) for key in keys):
            raise ValueError(f"keys={keys!r} does not work: use a list of names, such as ['ber']")
        super().__init__("stats_probe", None, [np.float32] * len(keys))
        self._keys = [pmt.intern(key) for key in keys]
        self._rows: collections.deque[list[float]] = collections.deque(maxlen=4096)
        self.message_port_register_in(pmt.intern("stats"))
        self.set_msg_handler(pmt.intern("stats"), self._take)

    def _take(self, stats: Any) -> None:
        if pmt.is_dict(stats):
            self._rows.append(
                [_number(pmt.dict_ref(stats, key, pmt.PMT_NIL)) for key in self._keys]
            )

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        count = min(len(self._rows), len(output_items[0]))
        for i in range(count):
            for port, value in zip(output_items, self._rows.popleft(), strict=True):
                port[i] = value
        return count


def _number(value: Any) -> float:
    is_number = pmt.is_bool(value) or (pmt.is_number(value) and not pmt.is_complex(value))
    return float(pmt.to_python(value)) if is_number else np.nan


class channel_probe(gr.basic_block):
    """A stream with `channel` tags in. For each tag, a vector out on each port: one path's gain in
    dB on each carrier. Port rx * n_tx + tx has the path from tx to rx.

    Each vector comes twice, since the Qt vector sink draws the second one that it is given.
    """

    def __init__(self, n_tx: int = 2, n_rx: int = 2, n_carriers: int = 48) -> None:
        paths = whole_number("n_tx", n_tx) * whole_number("n_rx", n_rx)
        if not (
            n_tx >= 1 and 1 <= paths <= 64 and 1 <= whole_number("n_carriers", n_carriers) <= 768
        ):
            raise ValueError("channel_probe takes 1 to 64 paths, and 1 to 768 carriers")
        super().__init__("channel_probe", [np.complex64], [(np.float32, (n_carriers,))] * paths)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(2)
        self._shape = (n_carriers, paths)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def general_work(self, input_items: list[Any], output_items: list[Any]) -> int:
        used, made = len(input_items[0]), 0
        for tag in self.get_tags_in_window(0, 0, used, pmt.intern("channel")):
            if made == len(output_items[0]):
                used = tag.offset - self.nitems_read(0)
                break
            if pmt.is_c32vector(tag.value) and pmt.length(tag.value) == np.prod(self._shape):
                gains = abs(np.reshape(pmt.c32vector_elements(tag.value), self._shape))
                for port, path in zip(output_items, gains.T, strict=True):
                    port[made : made + 2] = 20 * np.log10(path + 1e-12)
                made += 2
        self.consume(0, used)
        return made
