"""Runs a compiled graphical example, moves each of its controls, and prints what it saw as JSON.

python run_example.py EXAMPLE.py

A control acts if the stats of the graph's blocks then differ from those of runs in which nothing
was moved, by far more than two such runs differ. Most graphs repeat exactly, frame for frame.
"""

import json
import os
import runpy
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, qtgui
from PyQt5 import Qt

# More than a transmitter's buffers hold, which were filled before the control moved
MESSAGES = 120
PATIENCE = 30
# These tell one frame from another, and nothing of the link.
COUNTERS = {"sequence", "sample_offset", "rx_time", "report", "symbols", "ber", "ser"}

path = Path(sys.argv[1])
application = Qt.QApplication([])
program = runpy.run_path(str(path))
# Qt's widgets are not safe to collect while their timers run.
graphs = []


def make_graph():
    np.random.seed(1)
    graphs.append(program[path.stem]())
    program.get("snippets_main_after_init", id)(graphs[-1])
    return graphs[-1]


def controls(graph):
    """By variable, a function that moves its widget."""
    found = {}
    for name, value in vars(graph).items():
        if isinstance(value, qtgui.RangeWidget):
            found[name[1:].removesuffix("_win")] = slide(value)
        elif isinstance(value, Qt.QComboBox):
            found[name[1:].removesuffix("_combo_box")] = choose(value)
        elif name.endswith("_choices_inv"):
            variable = name[1:].removesuffix("_choices_inv")
            [cell] = (c for c in getattr(graph, f"_{variable}_callback").__closure__ if is_box(c))
            found[variable] = cell.cell_contents.click
    return found


def is_box(cell):
    return isinstance(cell.cell_contents, Qt.QCheckBox)


def slide(widget):
    counter = widget.findChild(Qt.QDoubleSpinBox)
    step = (counter.maximum() - counter.minimum()) / 4
    lower = counter.value() - step
    return lambda: counter.setValue(lower if lower >= counter.minimum() else lower + 2 * step)


def choose(box):
    return lambda: box.setCurrentIndex(0 if box.currentIndex() else box.count() - 1)


class Run:
    """The graph, with its throttles lifted once `control` has moved."""

    def __init__(self, beforehand=None, control=None, until=None):
        graph = make_graph()
        application.processEvents()
        self.stores = {name: blocks.message_debug() for name in vars(graph) if reports(graph, name)}
        for name, store in self.stores.items():
            graph.msg_connect(getattr(graph, name), "stats", store, "store")
        if beforehand:
            controls(graph)[beforehand]()
        graph.start()
        self.wait_for(1)
        if control:
            controls(graph)[control]()
        self.start = self.count()
        for block in vars(graph).values():
            if type(block).__name__.startswith("throttle"):
                block.set_sample_rate(1e9)
            if isinstance(block, blocks.message_strobe):
                block.set_period(2)
        self.wait_for(until or self.start + MESSAGES)
        graph.stop()
        graph.wait()

    def count(self):
        return max(store.num_messages() for store in self.stores.values())

    def wait_for(self, count):
        deadline = time.monotonic() + PATIENCE
        while self.count() < count and time.monotonic() < deadline:
            time.sleep(0.002)

    def figures(self, start):
        """Each number's values, and the share of the frames that have each word."""
        found = defaultdict(list)
        for name, store in self.stores.items():
            for index in range(start, min(start + MESSAGES, store.num_messages())):
                for key, value in entries(store.get_message(index)):
                    if isinstance(value, str):
                        found[f"{name}.{key}={value}"].append(1)
                    elif key not in COUNTERS:
                        found[f"{name}.{key}"].append(value)
        return found


def entries(stats):
    for index in range(pmt.length(stats)):
        key, value = pmt.car(entry := pmt.nth(index, stats)), pmt.cdr(entry)
        if pmt.is_symbol(value):
            yield str(key), str(value)
        elif pmt.is_bool(value):
            yield str(key), pmt.to_bool(value)
        elif pmt.is_real(value) or pmt.is_integer(value):
            yield str(key), pmt.to_double(value)


def reports(graph, name):
    block = getattr(graph, name)
    if isinstance(block, gr.hier_block2):
        return block.message_port_is_hier_out(pmt.intern("stats"))
    return hasattr(block, "message_ports_out") and "stats" in str(block.message_ports_out())


def changed(moved, still, again):
    """The names of the figures that stand out."""
    names = set(moved) - set(still) - set(again)
    # Where feedback makes runs differ, a rare event proves nothing.
    least_share = 0 if still == again else 0.5
    for name in moved.keys() & still.keys() & again.keys():
        length = min(len(figures[name]) for figures in (moved, still, again))
        a, b, c = (np.array(figures[name][:length], float) for figures in (moved, still, again))
        if length < MESSAGES / 2 or np.mean(a != b) <= least_share:
            continue
        if np.mean(abs(a - b)) > 4 * np.mean(abs(c - b)):
            names.add(name)
    return sorted(names)


def effects(names):
    """A control may need another to move first: a level its switch, or a detector a lower SNR."""
    seen = {name: [] for name in names}
    for beforehand in [None, *names]:
        runs = {n: Run(beforehand, n) for n in names if not seen[n] and n != beforehand}
        if runs:
            until = max(run.start for run in runs.values()) + MESSAGES
            pair = [Run(beforehand, until=until) for _ in range(2)]
            for name, run in runs.items():
                seen[name] = changed(*(each.figures(run.start) for each in (run, *pair)))
    return seen


def window():
    graph = make_graph()
    graph.show()
    for _ in range(5):
        application.processEvents()
    bars = graph.top_scroll.horizontalScrollBar(), graph.top_scroll.verticalScrollBar()
    hidden = [f"{bar.maximum()} pixels" for bar in bars if bar.maximum()]
    # A chooser folds its list away where it lacks room.
    hidden += [n for n, v in vars(graph).items() if n.endswith("_combo_box") and not v.isVisible()]
    result = {"size": [graph.width(), graph.height()], "hidden": hidden}
    graph.hide()
    return result


print("RESULT", json.dumps({**window(), "effects": effects(list(controls(graphs[0])))}), flush=True)
os._exit(0)
