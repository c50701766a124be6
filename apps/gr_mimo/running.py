import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from . import signals


class Run:
    """A started graph. Ctrl-C and its like only set `interrupted`, so that totals can follow."""

    def __init__(self, graph: Any) -> None:
        self.interrupted = False
        self._graph = graph
        self._waiter = threading.Thread(target=graph.wait, daemon=True)

    def start(self) -> None:
        self._graph.start()
        self._waiter.start()

    def goes_on(self, seconds: float = 0.05) -> bool:
        self._waiter.join(seconds)
        return self._waiter.is_alive() and not self.interrupted

    def join(self) -> None:
        self._waiter.join()


@contextmanager
def running(graph: Any) -> Iterator[Run]:
    run = Run(graph)
    with signals.calling(lambda: setattr(run, "interrupted", True)):
        run.start()
        try:
            yield run
        finally:
            graph.stop()
            run.join()
