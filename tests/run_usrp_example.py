"""Runs a compiled USRP example until it has sent or received some frames, and then moves its gains.
Only ever run it as

python stand_in_usrp.py FOLDER run_usrp_example.py EXAMPLE.py
"""

import runpy
import sys
import time
from pathlib import Path

from gnuradio import blocks, qtgui
from PyQt5 import Qt

# Only the stand-in defines LOG, so without it this fails before any block is made.
bursts = globals()["LOG"]["bursts"]
path = Path(sys.argv[1])
application = Qt.QApplication([])
graph = runpy.run_path(str(path))[path.stem](address="type=b200")
store = blocks.message_debug()
if hasattr(graph, "rx"):
    graph.msg_connect(graph.rx, "pdus", store, "store")
wanted_packets = 20 * hasattr(graph, "rx")
wanted_bursts = 40 if hasattr(graph, "tx") else 4 * hasattr(graph, "back_tx")
graph.start()
deadline = time.monotonic() + 30
while time.monotonic() < deadline and (
    len(bursts) < wanted_bursts or store.num_messages() < wanted_packets
):
    time.sleep(0.02)
for name, widget in vars(graph).items():
    if isinstance(widget, qtgui.RangeWidget):
        widget.findChild(Qt.QDoubleSpinBox).setValue(42)
        kind = "usrp_sink" if name == "_tx_gain_win" else "usrp_source"
        [radio] = (r for r in vars(graph).values() if hasattr(r, "board") and r.name() == kind)
        assert [radio.get_gain(channel) for channel in range(2)] == [42, 42], name
graph.stop()
graph.wait()
print("packets", store.num_messages())
