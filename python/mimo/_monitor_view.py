"""The Link Monitor's window. Only it needs Qt."""

from collections.abc import Callable
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtCore, QtWidgets

# isort: split
# pyqtgraph takes whichever Qt is already imported.
import pyqtgraph as pg

from ._link_history import LinkHistory
from ._monitor import Update

REFRESH_MS = 200
MOST_POINTS = 1024
WIDE = 1000
# An axis drops a number that would reach beyond its end.
MARGIN = 0.13
# Okabe and Ito's palette, which the colour-blind can tell apart
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999"]


class MonitorView(QtWidgets.QWidget):
    def __init__(
        self, title: str, seconds: float, update: Callable[[], Update], history: LinkHistory
    ) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("the monitor's window needs a QApplication: make one first")
        super().__init__()
        self._title, self._next_update, self._history = title, update, history
        self.headline = QtWidgets.QLabel()
        self.headline.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.headline.setStyleSheet("font-weight: bold")
        # A longer line must not widen the window.
        self.headline.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        canvas = pg.GraphicsLayoutWidget()
        canvas.setBackground("w")
        canvas.setMinimumSize(540, 400)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.headline)
        layout.addWidget(canvas, 1)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

        self._grid = canvas.ci
        rows = self._rows = [pg.GraphicsLayout() for _ in range(4)]
        self._arrange(wide=False)
        self._constellation_row = rows[0]
        self.constellations: list[Any] = []
        self._show_symbols(np.zeros((1, 0), np.complex64))
        self.response = _plot(rows[1], "Each path by subcarrier (dB)", y=(-25, 8))
        self.singular_values = _plot(rows[1], "Singular values by subcarrier (dB)", y=(-25, 10))
        past = (-seconds, 0)
        self.over_time = {
            "goodput": _plot(rows[2], "Goodput (Mbit/s)", past, (0, 1)),
            "loss": _plot(rows[2], "Packet loss (%)", past, (0, 100)),
            "snr_db": _plot(rows[2], "SNR (dB)", past, (0, 40)),
        }
        self.over_time["loss"].getAxis("left").setTickSpacing(50, 50)
        self.modes = _plot(rows[3], None, past, (0, 1))
        self.modes.hideAxis("left")
        self.modes.setLabel("bottom", "Mode in use, by seconds before now")
        self.modes.setFixedHeight(64)
        self._mode_colours: dict[str, Any] = {}
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(REFRESH_MS)
        self._set_headline("No frames")

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1150, 560)

    def resizeEvent(self, event: Any) -> None:
        if (wide := self.width() >= WIDE) != self._wide:
            self._arrange(wide)

    def _arrange(self, wide: bool) -> None:
        """Where there is room, the channel stands beside the constellations, and else below."""
        self._wide = wide
        self._grid.clear()
        cells = [(0, 0, 1, 1), (0, 1, 1, 1)] if wide else [(0, 0, 1, 2), (1, 0, 1, 2)]
        for row, cell in zip(self._rows, [*cells, (2, 0, 1, 2), (3, 0, 1, 2)], strict=True):
            row.setContentsMargins(0, 0, 0, 0)
            self._grid.addItem(row, *cell)
        for number, share in enumerate((13, 0, 9, 1) if wide else (11, 9, 9, 1)):
            self._grid.layout.setRowStretchFactor(number, share)

    def showEvent(self, event: Any) -> None:
        """Companion's window scrolls, and opens small whatever it holds."""
        window = self.window()
        area: Any = window.findChild(QtWidgets.QScrollArea)
        if area and area.isAncestorOf(self) and not event.spontaneous():
            content = area.widget()
            border = window.size() - area.size()
            needed = content.minimumSizeHint() + border
            if needed.width() > window.width() or needed.height() > window.height():
                screen = window.screen().availableSize() - QtCore.QSize(20, 70)
                window.resize((content.sizeHint() + border).boundedTo(screen))

    def refresh(self) -> None:
        update = self._next_update()
        self._set_headline(str(update.reading))
        if update.symbols is not None:
            self._show_symbols(update.symbols)
        elif not update.reading.mode:
            self._show_symbols(np.zeros((len(self.constellations), 0), np.complex64))
        if update.H is not None and update.frequencies is not None:
            self._show_channel(update.frequencies, update.H)
        self._show_history()

    def _set_headline(self, text: str) -> None:
        self.headline.setText(f"{self._title}\n{text}" if self._title else text)

    def _show_symbols(self, symbols: NDArray[np.complex64]) -> None:
        if len(symbols) != len(self.constellations):
            self._constellation_row.clear()
            self.constellations = [self._add_constellation(i) for i in range(len(symbols))]
        for dots, points in zip(self.constellations, symbols[:, :MOST_POINTS], strict=True):
            dots.setData(points.real, points.imag)

    def _add_constellation(self, stream: int) -> Any:
        plot = _plot(self._constellation_row, f"Stream {stream}", (-1.3, 1.3), (-1.3, 1.3))
        plot.setAspectLocked()
        plot.getAxis("left").setWidth(18)
        for side in ("left", "bottom"):
            plot.getAxis(side).setTicks([[(level, str(level)) for level in (-1, 0, 1)]])
        dots = pg.ScatterPlotItem(pen=None, brush=COLOURS[stream], size=3)
        plot.addItem(dots)
        return dots

    def _show_channel(self, frequencies: NDArray[np.int64], H: NDArray[np.complex64]) -> None:
        """In dB over the mean path, since a radio's samples may have any scale."""
        order = np.argsort(frequencies)
        # Behind a precoder, the columns beyond the streams are zero.
        gains = H[order][..., H.any(axis=(0, 1))].astype(complex)
        if gains.size == 0:
            return
        gains /= np.sqrt(np.mean(abs(gains) ** 2))
        for plot, values in (
            (self.response, abs(gains).reshape(len(gains), -1)),
            (self.singular_values, np.linalg.svd(gains, compute_uv=False)),
        ):
            plot.setXRange(frequencies.min(), frequencies.max(), padding=0.02)
            _draw(plot, frequencies[order], 20 * np.log10(values.T.clip(1e-3)))

    def _show_history(self) -> None:
        readings = self._history.readings
        times = np.array([reading.time for reading in readings]) - readings[-1].time
        for name, plot in self.over_time.items():
            values = np.array([getattr(reading, name) for reading in readings])
            _draw(plot, times, values[None])
            known = values[np.isfinite(values)]
            if name == "goodput" and known.any():
                plot.setYRange(0, known.max(), padding=MARGIN)
            if name == "snr_db":
                plot.setYRange(known.min(initial=0), known.max(initial=40), padding=MARGIN)
        self._show_modes(times, [reading.mode for reading in readings])

    def _show_modes(self, times: NDArray[np.float64], modes: list[str]) -> None:
        bands, first = [], 0
        for mode, run in groupby(modes):
            end = first + len(list(run))
            if mode:
                bands.append((times[max(first - 1, 0)], times[end - 1], mode))
            first = end
        self.modes.clear()
        if not bands:
            return
        starts, ends, names = zip(*bands, strict=True)
        brushes = [self._colour_of(name) for name in names]
        self.modes.addItem(pg.BarGraphItem(x0=starts, x1=ends, height=1, brushes=brushes, pen="w"))
        seconds_a_pixel = self.modes.vb.viewPixelSize()[0]
        for start, end, name in bands:
            room = int((end - start) / seconds_a_pixel)
            if room > 40:
                text = self.fontMetrics().elidedText(
                    name, QtCore.Qt.TextElideMode.ElideRight, room - 8
                )
                label = pg.TextItem(text, color="k", anchor=(0.5, 0.5))
                label.setPos((start + end) / 2, 0.5)
                self.modes.addItem(label)

    def _colour_of(self, mode: str) -> Any:
        if mode not in self._mode_colours:
            self._mode_colours[mode] = pg.mkColor(COLOURS[len(self._mode_colours) % 6] + "60")
        return self._mode_colours[mode]


def _plot(
    row: Any, title: str | None, x: tuple[float, float] = (-26, 26), y: tuple[float, float] = (0, 1)
) -> Any:
    plot = row.addPlot(enableMenu=False)
    if title:
        plot.setTitle(title, color="k", size="9pt")
    plot.setXRange(*x, padding=0.02)
    plot.setYRange(*y, padding=MARGIN)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.getAxis("left").setWidth(38)
    for side in ("left", "bottom"):
        plot.getAxis(side).setTextPen("k")
    return plot


def _draw(plot: Any, x: NDArray[Any], rows: NDArray[Any]) -> None:
    if len(plot.curves) != len(rows):
        plot.clear()
        for number in range(len(rows)):
            plot.addItem(pg.PlotCurveItem(pen=COLOURS[number % len(COLOURS)], antialias=True))
    for curve, row in zip(plot.curves, rows, strict=True):
        curve.setData(x, row, connect="finite")
