import dataclasses

import numpy as np
import pytest
from gnuradio import mimo

from air import over_the_air, random_packets, share_delivered
from graphs import run


@pytest.mark.parametrize(
    ("scheme", "n_tx", "n_rx", "reference_db"),
    [
        ("dast", 2, 1, 10.2),
        ("dast", 3, 1, 9.3),
        ("dast", 4, 2, 4.4),
        ("alamouti", 2, 1, 9.2),
        ("g4", 4, 1, 5.2),
        ("golden", 2, 2, 9.3),
        ("differential", 2, 2, 10.6),
        ("differential", 4, 1, 16.1),
    ],
)
def test_96_percent_arrive_within_2_db_of_the_reference(scheme, n_tx, n_rx, reference_db):
    config, packets = mimo.LinkConfig(n_tx, n_rx, scheme), random_packets(1, 600, 200)
    received = mimo.receive(config, over_the_air(config, packets, "three-path", reference_db + 2))
    assert share_delivered(packets, received) >= 0.96


@pytest.mark.parametrize("n_tx", range(2, 9))
def test_one_receiver_follows_a_scheme_that_changes_with_every_frame(n_tx):
    base = mimo.LinkConfig(n_tx, n_tx)
    schemes = ["multiplex", "differential", *["dast"] * (n_tx != 7)]
    schemes += {2: ["alamouti", "golden"], 4: ["g4"]}.get(n_tx, [])
    modes = [{"scheme": s, "modulation": m} for m in ("bpsk", "qpsk") for s in schemes]
    packets = random_packets(2, len(modes), 150)
    frames = [
        over_the_air(dataclasses.replace(base, **mode), [packet], "three-path", 25, seed)
        for seed, (mode, packet) in enumerate(zip(modes, packets, strict=True))
    ]
    assert mimo.receive(base, np.hstack(frames)) == packets


def test_payloads_survive_a_channel_that_moves_within_the_frame():
    def arrived(scheme):
        config = mimo.LinkConfig(2, 2, scheme)
        samples = mimo.transmit(config, random_packets(3, 30, 1500))
        moving = run([mimo.channel(2, 2, profile="three-path", doppler=1e-4)], samples).streams
        return len(mimo.receive(config, moving))

    assert arrived("differential") == 30
    assert arrived("alamouti") >= 27


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"scheme": "dast", "n_tx": 7}, "n_tx=7"),
        ({"scheme": "g4"}, "n_tx=4"),
        ({"scheme": "dast", "spreading": 2}, "'multiplex' alone"),
        ({"scheme": "differential", "modulation": "16qam"}, "'qpsk'"),
        ({"scheme": "golden", "n_rx": 1, "detector": "mmse"}, "'sphere'"),
    ],
)
def test_an_impossible_scheme_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        mimo.LinkConfig(**fields)
