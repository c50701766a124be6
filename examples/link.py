"""Packets through the OFDM-CDM link and a simulated channel, in a flowgraph with no window."""

import pmt
from gnuradio import blocks, gr, mimo

config = mimo.LinkConfig(spreading=4, modulation="16qam", detector="lll-sic", code="ldpc")
tx, rx, store = mimo.transmitter(config), mimo.receiver(config), blocks.message_debug()
channel = mimo.channel(2, 2, snr_db=25, profile="three-path", frequency_offset=0.3 / 64)

graph = gr.top_block()
for antenna in range(2):
    graph.connect((tx, antenna), (channel, antenna), (rx, antenna))
graph.msg_connect(rx, "pdus", store, "store")

graph.start()
for number in range(5):
    tx.send(b"packet %d" % number)
tx.finish()
graph.wait()

for i in range(store.num_messages()):
    stats, payload = pmt.to_python(store.get_message(i))
    print(f"{payload.tobytes().decode()} arrived at {stats['snr_db']:.0f} dB")
