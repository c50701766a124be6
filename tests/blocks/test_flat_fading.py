import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo

import reference
from graphs import CUTS, channel_tag, post_and_finish, run, tag


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("state", ["tag", "stream"])
@pytest.mark.parametrize("output", ["symbols", "bits", "llrs"])
def test_the_block_equals_the_detector_on_arrays(output, state, cut):
    rng = np.random.default_rng(1)
    channels, y = reference.gaussian(rng, 20, 3, 2), reference.gaussian(rng, 3, 300)
    H = channels.repeat(15, axis=0)
    tags = [tag(100, "noise_var", 0.5)]
    if state == "tag":
        tags += [channel_tag(15 * i, h) for i, h in enumerate(channels)]
    block = mimo.flat_detector(2, 3, "16qam", "lll-sic", output, state, 0.1, delta=0.75)
    result = run([block], [*y, H] if state == "stream" else y, tags, cut=cut).streams[0]

    detector = mimo.Detector("lll-sic", "16qam", delta=0.75)
    problem = y.T, H, np.where(np.arange(300) < 100, 0.1, 0.5)
    expected = {
        "symbols": detector.constellation.points[detector.detect(*problem)],
        "bits": reference.bits_of(detector.detect(*problem), "16qam"),
        "llrs": detector.llr(*problem),
    }
    np.testing.assert_array_equal(result, expected[output].ravel())


def test_the_equalized_output_is_the_unbiased_mmse_estimate():
    _, (y, H, noise_var) = reference.problems(2, 50, 3, 2, "64qam", 15)
    block = mimo.flat_detector(2, 3, "64qam", "sphere", "equalized", "stream", noise_var)
    expected, _ = reference.linear("mmse", y, H, noise_var)
    np.testing.assert_allclose(run([block], [*y.T, H]).streams[0], expected.ravel(), atol=1e-4)


def test_probes_turn_tags_and_messages_into_streams():
    H = np.array([[[1, 10j]], [[0.1, -100]], [[1, 1]]])
    gains = run(
        [mimo.channel_probe(2, 1, 3)], [np.zeros(9)], [channel_tag(4, H), tag(5, "channel", 1)]
    )
    np.testing.assert_allclose(gains.streams, [[0, -20, 0] * 2, [20, 40, 0] * 2], atol=1e-4)
    probe = mimo.stats_probe(["a", "b"])
    post_and_finish(probe, map(pmt.to_pmt, [{"a": 1.5, "b": True}, {"a": 2}, "junk"]), "stats")
    np.testing.assert_array_equal(run([probe]).streams, [[1.5, 2], [1, np.nan]])


def test_nothing_is_known_before_a_channel_tag_or_after_a_bad_one():
    good = np.eye(2, dtype=complex)
    tags = [channel_tag(2, good), tag(4, "channel", "oops"), tag(5, "noise_var", -1.0)]
    block = mimo.flat_detector(2, 2, "qpsk", "mmse", "llrs")
    llrs = run([block], np.full((2, 8), 1 + 1j), [*tags, channel_tag(6, good)]).streams[0]
    assert llrs.reshape(8, 4).any(axis=1).tolist() == [0, 0, 1, 1, 0, 0, 1, 1]
    assert block.dropped() == 2


@pytest.mark.parametrize(("state", "coherence"), [("stream", 1), ("tag", 4)])
def test_zero_forcing_in_a_flowgraph_has_the_closed_form_error_rate(state, coherence):
    bits = np.random.default_rng(2).integers(2, size=400_000).tolist()
    graph = gr.top_block()
    source, mapper = blocks.vector_source_b(bits), mimo.qam_mapper("qpsk")
    deal = blocks.stream_to_streams(gr.sizeof_gr_complex, 2)
    channel = mimo.channel(2, 2, 15, coherence=coherence, state=state)
    detector = mimo.flat_detector(2, 2, "qpsk", "sphere", state=state)
    detector.set_detector("zf")
    sink = mimo.error_rate_sink(2)
    graph.connect(source, mapper, deal)
    for port in range(2):
        graph.connect((deal, port), (channel, port))
    for port in range(2 + (state == "stream")):
        graph.connect((channel, port), (detector, port))
    graph.connect(source, (sink, 0))
    graph.connect(detector, (sink, 1))
    graph.run()
    bit_snr = 10**1.5 / 4
    assert sink.bits() == len(bits)
    assert sink.ber() == pytest.approx((1 - np.sqrt(bit_snr / (1 + bit_snr))) / 2, rel=0.07)


@pytest.mark.parametrize("cut", CUTS)
def test_the_error_rate_sink_counts_bits_and_symbols(cut):
    sent, received = np.random.default_rng(3).integers(2, size=(2, 250, 4))
    sink = mimo.error_rate_sink(4, report_every=100)
    stats = run([sink], [sent, received], ports=["stats"], cut=cut).stats
    wrong = sent != received
    assert (sink.bits(), sink.bit_errors()) == (1000, wrong.sum())
    assert (sink.symbols(), sink.symbol_errors()) == (250, wrong.any(axis=1).sum())
    assert [report["symbols"] for report in stats] == [100, 200]
    for prefix, part in (("", wrong[:200]), ("recent_", wrong[100:200])):
        assert stats[1][f"{prefix}ber"] == part.mean()
        assert stats[1][f"{prefix}ser"] == part.any(axis=1).mean()
    sink.reset()
    assert (sink.bits(), sink.ser()) == (0, 0)


def test_an_impossible_detector_is_refused():
    with pytest.raises(ValueError, match="'sphere'"):
        mimo.flat_detector(3, 2, "qpsk", "zf")
    with pytest.raises(ValueError, match="symbols, bits, llrs"):
        mimo.flat_detector(2, 2, "qpsk", "zf", "bytes")
