"""The receiver's "symbols" and "channel" ports."""

import numpy as np
import pmt
import pytest
from gnuradio import mimo

from air import DATA_CARRIERS, add_noise, convolve, random_packets, three_paths
from graphs import run


def views(config, taps, port, snr_db=45):
    rng = np.random.default_rng(2)
    sent = mimo.transmit(config, random_packets(1, 2, 1500))
    samples = add_noise(rng, convolve(sent, taps), config.n_tx, snr_db)
    messages = run([mimo.receiver(config)], samples, ports=[port]).messages[port]
    return [(pmt.to_python(pmt.car(m)), pmt.to_python(pmt.cdr(m))) for m in messages]


@pytest.mark.parametrize(
    ("settings", "streams"),
    [({}, 2), ({"spreading": 4}, 2), ({"scheme": "alamouti"}, 1), ({"scheme": "golden"}, 1)],
)
def test_symbols_lie_on_the_constellation(settings, streams):
    config = mimo.LinkConfig(modulation="16qam", **settings)
    shown = views(config, three_paths(np.random.default_rng(1), 1, 2, 2)[0], "symbols")
    assert [stats["sequence"] for stats, _ in shown] == [0, 1]
    for stats, symbols in shown:
        assert stats["streams"] == streams
        assert 1500 < len(symbols) <= 2048
        errors = abs(symbols[:, None] - mimo.constellation("16qam").points).min(axis=1)
        assert 0 < np.median(errors) < 0.03


@pytest.mark.parametrize("spreading", [1, 4])
def test_the_streams_take_turns(spreading):
    config = mimo.LinkConfig(spreading=spreading)
    [(_, symbols), _] = views(config, np.diag([1, 0.1])[None], "symbols")
    errors = abs(symbols[:, None] - mimo.constellation("qpsk").points).min(axis=1)
    strong, weak = errors.reshape(-1, 2).mean(axis=0)
    assert weak > 5 * strong


def test_a_differential_frame_has_no_symbols():
    assert views(mimo.LinkConfig(scheme="differential"), np.eye(2)[None], "symbols") == []


def test_the_channel_has_each_path_in_one_run():
    taps = three_paths(np.random.default_rng(1), 1, 3, 2)[0]
    [(stats, values), _] = views(mimo.LinkConfig(n_rx=3), taps, "channel")
    assert list(stats["frequencies"]) == DATA_CARRIERS
    gains = abs(values.reshape(stats["n_rx"], stats["n_tx"], -1))
    expected = abs(np.fft.fft(taps, 64, axis=0)[DATA_CARRIERS]).transpose(1, 2, 0)
    np.testing.assert_allclose(gains / gains.mean(), expected / expected.mean(), atol=0.03)
