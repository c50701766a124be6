"""A sweep's rows as text and as HTML."""

import html
from typing import Any

from .experiment import Experiment
from .measures import COSTS, RATES, measures_of

Columns = dict[str, list[str]]


def columns_of(experiment: Experiment, rows: list[dict[str, Any]]) -> Columns:
    """By heading. The interval and the counts are those of the rate that ends a point."""
    lead, unit = ("per", "packet") if experiment.has_decoder else ("ser", "symbol")
    columns = {"detector": [row["detector"] for row in rows]}
    if experiment.ebn0:
        columns["Eb/N0 dB"] = [f"{row['ebn0_db']:g}" for row in rows]
    columns["SNR dB"] = [f"{row['snr_db']:g}" for row in rows]
    measures = measures_of(experiment)
    for name in (name for name in measures if name not in COSTS):
        style = ".2e" if name in RATES else ".4f"
        # Where the link finds no frame, it has nothing to count before the decoder.
        columns[measures[name].heading] = [
            f"{row[name]:{style}}" if row["symbols"] or name == "per" else "-" for row in rows
        ]
        if name == lead:
            columns["95 % interval"] = [
                f"{row[f'{name}_low']:.2e} {row[f'{name}_high']:.2e}" for row in rows
            ]
    columns["errors"] = [str(row[f"{unit}_errors"]) for row in rows]
    columns[f"{unit}s"] = [str(row[f"{unit}s"]) for row in rows]
    for name, scale in [("seconds", 1e9), ("nodes", 1), ("reduction_steps", 1)]:
        values = [row.get(name, 0) * scale for row in rows]
        if any(values):
            columns[COSTS[name].heading] = [f"{value:.1f}" if value else "-" for value in values]
    return columns


def _lines(columns: Columns) -> list[tuple[str, ...]]:
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def as_text(columns: Columns) -> str:
    widths = [max(map(len, [heading, *cells])) for heading, cells in columns.items()]
    return "\n".join(
        "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for label, *cells in _lines(columns)
    )


def as_html(title: str, columns: Columns) -> str:
    def row(tag: str, cells: tuple[str, ...]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    head, *body = _lines(columns)
    return (
        f"<table><caption>{html.escape(title)}</caption><thead>{row('th', head)}</thead>"
        f"<tbody>{''.join(row('td', cells) for cells in body)}</tbody></table>"
    )
