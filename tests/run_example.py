"""Runs a compiled graphical example, and prints its error rate before and after the SNR drops.

python run_example.py EXAMPLE.py [SCREENSHOT.png]
"""

import runpy
import sys
from pathlib import Path

import numpy as np
from gnuradio import blocks, mimo
from PyQt5 import Qt

path = Path(sys.argv[1])
application = Qt.QApplication([])
graph = runpy.run_path(str(path))[path.stem]()
probe = next(block for block in vars(graph).values() if isinstance(block, mimo.stats_probe))
sink = blocks.vector_sink_f()
graph.connect((probe, 0), sink)


def watch(milliseconds, items):
    sink.reset()
    for _ in range(30):
        Qt.QTimer.singleShot(milliseconds, application.quit)
        application.exec_()
        if len(sink.data()) >= items:
            break
    latest = np.mean(sink.data()[len(sink.data()) // 2 :])
    print("errors", 1 - latest if probe._keys[0] == "crc_ok" else latest)


graph.start()
graph.resize(900, 560)
graph.show()
watch(1500, 6)
if len(sys.argv) > 2:
    watch(2500, 6)
    graph.grab().save(sys.argv[2])
graph.set_snr(1)
if hasattr(graph, "set_detector"):
    graph.set_detector("mmse")
if hasattr(graph, "set_doppler"):
    graph.set_doppler(5)
watch(1500, 6)
graph.stop()
graph.wait()
