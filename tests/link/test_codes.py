"""Both codes, and version 2 of the header, through the whole link."""

import dataclasses
import struct

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import _native

from air import DATA_CARRIERS, over_the_air, random_packets, share_delivered
from graphs import run
from packet_reference import CODINGS, MODULATIONS, mode_word, shuffle
from reference import viterbi

LDPC = mimo.LinkConfig(code="ldpc")
LAYOUTS = [{"spreading": length} for length in (1, 2, 4, 8, 16)] + [
    {"scheme": scheme, "n_tx": 4 if scheme == "g4" else 2}
    for scheme in ("dast", "alamouti", "g4", "golden", "differential")
]


def test_the_receiver_follows_every_code_rate_and_modulation():
    modes = [(modulation, *coding) for modulation in MODULATIONS for coding in CODINGS]
    packet = random_packets(1, 1, 300)
    frames = [
        mimo.transmit(mimo.LinkConfig(modulation=modulation, code=code, fec=fec), packet)
        for modulation, code, fec in modes
    ]
    received = list(mimo.receive_frames(mimo.LinkConfig(), np.hstack(frames)))
    assert [frame.payload for frame in received] == packet * len(modes)
    assert [(f.stats["modulation"], f.stats["code"], f.stats["fec"]) for f in received] == modes


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
@pytest.mark.parametrize(
    ("code", "fec"), [("ldpc", "1/2"), ("ldpc", "5/6"), ("convolutional", "5/6")]
)
def test_every_scheme_takes_version_2(layout, code, fec):
    config = mimo.LinkConfig(code=code, fec=fec, detector="mmse", **layout)
    for size in (1, 700):
        packets = random_packets(2, 2, size)
        assert mimo.receive(config, over_the_air(config, packets, "three-path", 40)) == packets


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_the_header_on_the_air_is_the_documented_one(layout):
    config = mimo.LinkConfig(code="ldpc", fec="3/4", **layout)
    samples = mimo.transmit(config, [b"abc"])
    start = 192 + 80 * (config.n_tx + 1)
    start += np.flatnonzero(np.abs(samples).any(axis=0))[0]
    symbols = samples[0, start : start + 320].reshape(4, 80)[:, 16:]
    points = np.fft.fft(symbols)[:, DATA_CARRIERS].ravel()
    sources, scrambler = shuffle(384, -1, 384)
    bits = (np.stack([points.real, points.imag], axis=1).ravel() > 0) ^ scrambler
    header = np.packbits(viterbi(2.0 * bits[np.argsort(sources)][None, :172] - 1)).tobytes()
    assert header[:8] == struct.pack(">4H", mode_word(config), 3, 0, 0)


def test_ldpc_loses_fewer_packets():
    packets, delivered = random_packets(3, 60, 1000), {}
    for code in _native.codes:
        config = mimo.LinkConfig(modulation="16qam", detector="mmse", code=code)
        received = mimo.receive(config, over_the_air(config, packets, "three-path", 12))
        delivered[code] = share_delivered(packets, received)
    assert delivered["ldpc"] > delivered["convolutional"] + 0.15


def test_a_transmitter_can_change_its_code():
    tx = mimo.transmitter(dataclasses.replace(LDPC, code="convolutional"))
    tx.set_config(LDPC)
    tx.send(b"abc")
    tx.finish()
    np.testing.assert_array_equal(run([tx]).streams, mimo.transmit(LDPC, [b"abc"]))


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"code": "ldpc", "fec": "none"}, "code='ldpc' does not go with fec='none'"),
        ({"code": "turbo"}, "code='turbo' is not one of: convolutional, ldpc"),
        ({"code": None}, "code=None"),
    ],
)
def test_an_impossible_code_is_refused(settings, error):
    with pytest.raises(ValueError, match=error):
        mimo.LinkConfig(**settings)
