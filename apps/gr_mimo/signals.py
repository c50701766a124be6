"""SIGTERM and SIGHUP end a command as Ctrl-C does."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

# timeout and a closing terminal each signal twice. The second must not cut the tidying up short.
ECHO_SECONDS = 2.0
_last_signal: list[float] = []


@contextmanager
def calling(action: Callable[[], None]) -> Iterator[None]:
    def handle(number: int, _: Any) -> None:
        if number == signal.SIGHUP:
            _leave_terminal()
        if not _last_signal or time.monotonic() > _last_signal[0] + ECHO_SECONDS:
            _last_signal[:] = [time.monotonic()]
            action()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as nohup sets it
        numbers.append(signal.SIGHUP)
    is_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handle) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def as_keyboard_interrupt() -> AbstractContextManager[None]:
    def interrupt() -> None:
        raise KeyboardInterrupt

    _last_signal.clear()
    return calling(interrupt)


def _leave_terminal() -> None:
    """Printing to a terminal that has closed is an error, which would hide what really happened."""
    for descriptor in (1, 2):
        try:
            os.write(descriptor, b"")
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
