"""What the round trip says of how long to wait, and of how many frames to have on their way."""

import math

SHORTEST_TIMEOUT = 0.01
FIRST_TIMEOUT = 0.25
# Frames beyond those that fill the path itself. More would only age the reports.
QUEUED_FRAMES = 6
LARGEST_WINDOW = 256


class RoundTrip:
    def __init__(self) -> None:
        self.mean: float | None = None
        self.window = float(QUEUED_FRAMES)
        self._deviation, self._least = 0.0, math.inf

    @property
    def timeout(self) -> float:
        if self.mean is None:
            return FIRST_TIMEOUT
        return max(self.mean + 4 * self._deviation, SHORTEST_TIMEOUT)

    def measure(self, seconds: float, in_flight: int) -> None:
        """Smooths as TCP does, and sizes the window as TCP Vegas does."""
        seconds = max(seconds, 1e-6)
        if self.mean is None:
            self.mean, self._deviation = seconds, seconds / 2
        self._deviation += (abs(seconds - self.mean) - self._deviation) / 4
        self.mean += (seconds - self.mean) / 8
        self._least = min(self._least, seconds)
        if in_flight >= self.window / 2:
            queued = self.window * (1 - self._least / seconds)
            self.window += (QUEUED_FRAMES - queued) / self.window
            self.window = min(max(self.window, QUEUED_FRAMES), LARGEST_WINDOW)
