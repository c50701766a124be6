import numpy as np
import pytest
from gnuradio import mimo

import reference
from graphs import CUTS, run, tag


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("state", ["tag", "stream"])
@pytest.mark.parametrize("code", [("dast", 3), ("alamouti", 2), ("g4", 4), ("golden", 2)])
def test_space_time_blocks_equal_the_code_on_arrays(code, state, cut):
    on_arrays = mimo.SpaceTimeCode(*code)
    points = np.random.default_rng(1).choice(reference.points("qpsk"), (40, on_arrays.n_symbols))
    sent = run([mimo.space_time_encoder(*code)], [points], cut=cut)
    np.testing.assert_array_equal(sent.streams, np.hstack(on_arrays.encode(points)))

    def channel(state):
        return mimo.channel(code[1], 2, 5, coherence=2 * on_arrays.n_slots, state=state)

    decoder = mimo.space_time_decoder(*code, 2, "qpsk", "k-best", "llrs", state)
    llrs = run([channel(state), decoder], sent.streams, sent.raw_tags, cut=cut).streams[0]
    *y, H = run([channel("stream")], sent.streams, sent.raw_tags).streams
    Y, H = np.reshape(y, (2, 40, -1)).swapaxes(0, 1), H.reshape(40, -1, 2, code[1])[:, 0]
    expected = on_arrays.llr(Y, H, 10**-0.5, mimo.Detector("k-best", "qpsk"))
    np.testing.assert_array_equal(llrs, expected.ravel())


@pytest.mark.parametrize("cut", CUTS)
def test_differential_blocks_equal_the_code_on_arrays(cut):
    code, taps = mimo.DifferentialCode(4, 2), [1.2, 0.2, -0.5]
    labels = np.random.default_rng(2).integers(256, size=300)
    sent = run([mimo.differential_encoder(4, 2)], [reference.bits_of(labels, "256qam")], cut=cut)
    np.testing.assert_array_equal(sent.streams, code.encode(labels))
    y = run([mimo.channel(4, 2, 10, doppler=0.005)], sent.streams, sent.raw_tags).streams
    bits = run([mimo.differential_decoder(4, 2, 2, "exact", taps)], y, cut=cut).streams[0]
    expected = code.decode(y, "exact", taps=taps)
    np.testing.assert_array_equal(bits, reference.bits_of(expected, "256qam").ravel())
    assert 0 < np.mean(expected != labels) < 0.3


def test_each_differential_burst_has_its_own_reference():
    bits = np.random.default_rng(3).integers(2, size=200)
    tags = [tag(offset, "packet_len", 40) for offset in range(0, 200, 40)]
    chain = [
        mimo.differential_encoder(2, 2),
        mimo.channel(2, 1),
        mimo.differential_decoder(2, 1, 2),
    ]
    np.testing.assert_array_equal(run(chain, [bits], tags).streams[0], bits)
