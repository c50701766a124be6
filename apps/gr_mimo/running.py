import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Run:
    """A started graph. Ctrl-C only sets `interrupted`, so that totals can still be printed."""

    def __init__(self, graph: Any) -> None:
        self.interrupted = False
        graph.start()
        self._waiter = threading.Thread(target=graph.wait, daemon=True)
        self._waiter.start()

    def goes_on(self, seconds: float = 0.05) -> bool:
        self._waiter.join(seconds)
        return self._waiter.is_alive() and not self.interrupted

    def join(self) -> None:
        self._waiter.join()


@contextmanager
def running(graph: Any) -> Iterator[Run]:
    run = Run(graph)
    previous = signal.signal(signal.SIGINT, lambda *_: setattr(run, "interrupted", True))
    try:
        yield run
    finally:
        signal.signal(signal.SIGINT, previous)
        graph.stop()
        run.join()
