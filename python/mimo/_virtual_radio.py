"""A radio between two processes, on GNU Radio's ZeroMQ blocks.

One socket carries all antennas, interleaved, so they cannot slip. It pushes and pulls: a sink waits
for its source rather than lose samples, and a source finds its sink again after a restart.
"""

import os
import re
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ._wiring import antennas, chain

PREFIX = "zmq:"
# Messages that ZeroMQ may hold. A sink that closes gives its own only a second to leave.
HELD_MESSAGES = {"push_sink": 2, "pull_source": 64}
# A source holds the end of a long message back while it waits for the next.
POLL_MILLISECONDS = 2
LONGEST_SOCKET_PATH = 107


def endpoint_of(address: str) -> str:
    """ZeroMQ's name for zmq:PORT, zmq:HOST:PORT or zmq:PATH; tcp:// and ipc:// may be spelt out."""
    text = address.removeprefix(PREFIX)
    if match := re.fullmatch(r"(?:tcp://)?(?:([\w.*-]*):)?(\d{1,9})", text, re.ASCII):
        host = "127.0.0.1" if match[1] in (None, "", "localhost") else match[1]
        if not 1 <= int(match[2]) <= 65535:
            raise ValueError(f"{address!r} does not work: use a port from 1 to 65535")
        return f"tcp://{host}:{int(match[2])}"
    path = text.removeprefix("ipc://")
    if not path or ":" in path or "*" in path:
        raise ValueError(
            f"{address!r} does not work: use zmq:PORT, zmq:HOST:PORT, or a socket's zmq:PATH"
        )
    if len(os.fsencode(path)) > LONGEST_SOCKET_PATH:
        raise ValueError(f"{address!r} does not work: a socket's path has 107 bytes at most")
    # To bind, ZeroMQ would delete whatever is there.
    if os.path.lexists(path) and not Path(path).is_socket():
        raise ValueError(f"{address!r} does not work: {path} exists, and is not a socket")
    return f"ipc://{path}"


def _open(kind: str, endpoint: str, width: int) -> Any:
    from gnuradio import zeromq

    try:
        return getattr(zeromq, kind)(
            gr.sizeof_gr_complex, width, endpoint, POLL_MILLISECONDS, False, HELD_MESSAGES[kind]
        )
    except RuntimeError as error:
        raise RuntimeError(f"the virtual radio cannot use {endpoint}: {error}") from None


class Sink(gr.hier_block2):
    def __init__(self, address: str, n_tx: int) -> None:
        self.endpoint = endpoint_of(address)
        socket = self._socket = _open("push_sink", self.endpoint, n_tx)
        super().__init__("virtual_radio_sink", antennas(n_tx), antennas(0))
        chain(self, [self, blocks.streams_to_vector(gr.sizeof_gr_complex, n_tx), socket])

    def samples_taken(self) -> int:
        """By sources, while the graph runs."""
        return int(self._socket.nitems_read(0))


class Source(gr.hier_block2):
    """The sender's n_tx antennas reach ours through `channel`, or with None as they are."""

    def __init__(self, address: str, n_tx: int, n_rx: int, channel: Any) -> None:
        self.endpoint = endpoint_of(address)
        # Single samples, since the block would hang on a sender with other antennas than n_tx.
        socket = _open("pull_source", self.endpoint, 1)
        socket.set_blkd_input_timer_value(0)  # or it would sleep after each empty wait
        super().__init__("virtual_radio_source", antennas(0), antennas(n_rx))
        split = blocks.stream_to_streams(gr.sizeof_gr_complex, n_tx)
        self.connect(socket, split)
        for port in range(n_tx):
            self.connect((split, port), (channel or self, port))
        if channel:
            chain(self, [channel, self])
