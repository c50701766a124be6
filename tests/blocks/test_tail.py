import time

import numpy as np
import pytest
from gnuradio import blocks, filter, gr, mimo

from commands import gr_mimo
from graphs import pdu, post_and_finish, run

CONFIG = mimo.LinkConfig()


def test_zeros_follow_each_frame_and_count_in_its_length():
    packets = [b"a long one first, which leaves samples in the buffer" * 9, b"b"]
    frames = [mimo.transmit(CONFIG, [packets[0]]), mimo.transmit(CONFIG, packets)]
    frames[1] = frames[1][:, frames[0].shape[1] :]
    encoder = mimo.packet_encoder(CONFIG)
    post_and_finish(encoder, map(pdu, packets))
    framer = mimo.ofdm_framer(CONFIG, 7, 0.2, 300)
    result = run([encoder, mimo.qam_mapper("qpsk"), mimo.scheme_encoder(CONFIG), framer])
    padded = [np.pad(frame, [(0, 0), (7, 300)]) for frame in frames]
    np.testing.assert_array_equal(result.streams, np.hstack(padded))
    first, second = (frame.shape[1] for frame in padded)
    assert result.tags("packet_len") == [(0, first), (first, second)]


def test_the_last_packet_crosses_stock_resamplers_while_the_graph_runs():
    graph, store = gr.top_block(), blocks.message_debug()
    tx, rx = mimo.transmitter(CONFIG, tail=100), mimo.receiver(CONFIG)
    for antenna in range(2):
        up, down = filter.rational_resampler_ccc(2, 1), filter.rational_resampler_ccc(1, 2)
        graph.connect((tx, antenna), up, down, (rx, antenna))
    graph.msg_connect(rx, "pdus", store, "store")
    graph.start()
    for number in range(5):
        tx.send(bytes([number]) * 200)
    deadline = time.monotonic() + 30
    while store.num_messages() < 5 and time.monotonic() < deadline:
        time.sleep(0.01)
    arrived = store.num_messages()
    graph.stop()
    graph.wait()
    assert arrived == 5


@pytest.mark.parametrize("block", [mimo.transmitter, mimo.ofdm_framer])
def test_a_negative_tail_is_refused(block):
    with pytest.raises(ValueError, match="tail=-1"):
        block(CONFIG, tail=-1)


def test_the_command_takes_a_tail(tmp_path):
    (tmp_path / "in").write_bytes(b"x")
    gr_mimo("tx", "--input", "in", "--sink", "s.sigmf-meta", "--tail", 123, cwd=tmp_path)
    samples = np.fromfile(tmp_path / "s.sigmf-data", np.complex64).reshape(-1, 2)
    assert len(samples) - np.flatnonzero(samples[:, 0])[-1] - 1 == CONFIG.cp_len + 123
