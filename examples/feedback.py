"""On a lopsided channel, packets that fail open-loop arrive once the reports do."""

from gnuradio import blocks, gr, mimo

config = mimo.LinkConfig(modulation="16qam", fec="none", precoder="gmd")
for loop in ("open", "closed"):
    tx, rx, store = mimo.transmitter(config), mimo.receiver(config), blocks.message_debug()
    channel = mimo.channel(2, 2, snr_db=29, taps=[[1.4, 0.02], [0.1, 0.2j]])
    graph = gr.top_block()
    for antenna in range(2):
        graph.connect((tx, antenna), (channel, antenna), (rx, antenna))
    graph.msg_connect(rx, "pdus", store, "store")
    if loop == "closed":
        graph.msg_connect(rx, "feedback", tx, "feedback")
    graph.start()
    for _ in range(500):
        tx.send(bytes(400))
    tx.finish()
    graph.wait()
    print(f"{loop} loop: {store.num_messages()} of 500 packets arrived")
