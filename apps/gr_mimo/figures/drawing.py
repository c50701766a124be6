"""Pictures of measured curves."""

from typing import Any

from gnuradio.mimo._lab.results import draw_curve, new_axes

from .figure import Curves, Figure


def error_rates(figure: Figure, curves: Curves) -> Any:
    """A curve that has no intervals is a formula's, and is dashed."""
    axes = new_axes(figure.title)
    column, label = figure.against[:2] if figure.against else ("snr_db", "SNR (dB)")
    for name, points in curves.items():
        shown = [point for point in points if point[figure.measure] > 0]
        x = [point[column] for point in shown]
        if f"{figure.measure}_low" in points[0]:
            draw_curve(axes, x, shown, figure.measure, name)
        else:
            axes.semilogy(x, [point[figure.measure] for point in shown], "--", label=name)
    low, high = axes.get_ylim()
    axes.set(xlabel=label, ylim=(max(low, figure.floor / 2), min(high, 1)))
    axes.legend(fontsize=8)
    return axes.figure


def new_panels(title: str, rows: int, columns: int, size: tuple[float, float]) -> tuple[Any, Any]:
    from matplotlib.figure import Figure

    picture = Figure(figsize=size, layout="constrained")
    picture.suptitle(title)
    return picture, picture.subplots(rows, columns)
