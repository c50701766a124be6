"""The settings and the clock of a USRP, as UHD's source has them. The figures are a B210's.

Words in the address make it misbehave:
    unplugged       an external reference never locks
    unplug_at=N     it loses its lock at the Nth burst
    no_lo_lock      the oscillator never locks
    deaf_gain       the gain stays at 0
    narrow          the front end is too narrow for an LO offset
    stall_at=N      the computer stalls for a second before the Nth burst is handed over
"""

import threading
import time
import types

import numpy as np
from gnuradio import uhd

RF_RANGE = (50e6, 6e9)
TICK = 0.002


class Board:
    """One device or several. A sink and a source with the same address share it."""

    def __init__(self, address):
        self.words = dict(word.partition("=")[::2] for word in address.split(","))
        self.count = max(sum(word.startswith("addr") for word in self.words), 1)
        self.is_b200 = self.words.get("type") == "b200"
        self.clock_rate = 32e6 if self.is_b200 else 200e6
        self.clock_sources = ["internal"] * self.count
        self.locks_at = 0.0
        self.now, self._has_streamer, self._mutex = 0.0, False, threading.Lock()
        threading.Thread(target=self._keep_time, daemon=True).start()

    def _keep_time(self):
        """The clock stands still while the tests' machine does, so only a chosen stall is late."""
        while True:
            before = time.monotonic()
            time.sleep(TICK)
            self.now += min(time.monotonic() - before, 2 * TICK)

    def make_streamer(self, n_channels):
        """b200_impl::get_tx_stream: two channels halve the master clock, which takes a new
        calibration and gives the ticks so far another meaning."""
        with self._mutex:
            if not self._has_streamer:
                time.sleep(0.2)
                self.now += 3
                if self.is_b200 and n_channels > 1:
                    self.clock_rate /= 2
                    self.now *= 2
            self._has_streamer = True


def sensor(value):
    return types.SimpleNamespace(to_bool=lambda: value)


class Settings:
    """usrp_block's methods. As in multi_usrp, what is out of range is clipped with no error."""

    def __init__(self, board, is_sink):
        self._board, self._is_sink = board, is_sink
        self._rate, self._oscillators, self._shifts, self._gains = 1e6, {}, {}, {}

    def get_num_mboards(self):
        return self._board.count

    def get_usrp_info(self, channel=0):
        return {"mboard_id": "B210" if self._board.is_b200 else "X310"}

    def set_clock_source(self, source, board=0):
        self._board.clock_sources[board] = source
        self._board.locks_at = np.inf if "unplugged" in self._board.words else time.time() + 0.2

    def get_clock_source(self, board):
        return self._board.clock_sources[board]

    def set_time_source(self, source, board=0):
        pass

    def get_mboard_sensor_names(self, board=0):
        return ["ref_locked"]

    def get_mboard_sensor(self, name, board=0):
        """A B210 on its own oscillator says that it is unlocked."""
        external = self._board.clock_sources[board] != "internal"
        return sensor(external and time.time() > self._board.locks_at)

    def get_sensor_names(self, channel=0):
        return ["lo_locked"]

    def get_sensor(self, name, channel=0):
        return sensor("no_lo_lock" not in self._board.words)

    def get_clock_rate(self, board=0):
        return self._board.clock_rate

    def set_samp_rate(self, rate):
        self._rate = min(rate, 50e6)

    def get_samp_rate(self):
        return self._rate

    def get_bandwidth(self, channel=0):
        return 1.5e6 if "narrow" in self._board.words else 56e6

    def get_freq_range(self, channel=0):
        reach = min(self.get_bandwidth(), 16e6) / 2
        return uhd.meta_range(RF_RANGE[0] - reach, RF_RANGE[1] + reach)

    def set_center_freq(self, request, channel=0):
        """tune_xx_subdev_and_dsp: the oscillator goes where it can, and the DSP does the rest."""
        is_plain = isinstance(request, float | int)
        target = self.get_freq_range().clip(request if is_plain else request.target_freq)
        oscillator = float(np.clip(target if is_plain else request.rf_freq, *RF_RANGE))
        self._oscillators[channel], self._shifts[channel] = oscillator, target - oscillator

    def get_center_freq(self, channel=0):
        return self._oscillators[channel] + self._shifts[channel]

    def get_gain_range(self, channel=0):
        return uhd.meta_range(0, 89.75, 0.25) if self._is_sink else uhd.meta_range(0, 76, 1)

    def set_gain(self, gain, channel=0):
        deaf = "deaf_gain" in self._board.words
        self._gains[channel] = 0.0 if deaf else self.get_gain_range().clip(gain, True)

    def get_gain(self, channel=0):
        return self._gains[channel]

    def get_antennas(self, channel=0):
        return ["TX/RX"] if self._is_sink else ["TX/RX", "RX2"]

    def set_antenna(self, antenna, channel=0):
        if antenna not in self.get_antennas():
            raise RuntimeError(f"ValueError: unknown antenna option: {antenna}")

    def get_time_now(self, board=0):
        return uhd.time_spec(self._board.now)

    def set_time_now(self, when, board=0):
        self._board.now = when.get_real_secs()

    def set_time_unknown_pps(self, when):
        self._board.now = when.get_real_secs() + 1

    def set_start_time(self, when):
        self.start_time = when.get_real_secs()

    start_time = None
