"""400-byte packets, each through a new channel, with a frequency offset and unknown timing."""

import pytest
from gnuradio import mimo

from air import over_the_air, random_packets, share_delivered, with_perfect_knowledge


@pytest.mark.parametrize(
    ("channel", "n_tx", "n_rx", "spreading", "modulation", "detector", "snr_db"),
    [
        ("atheros", 2, 2, 1, "qpsk", "mmse", 13),
        ("atheros", 2, 2, 4, "qpsk", "lll-sic", 16),
        ("atheros", 2, 2, 8, "16qam", "lll-sic", 24),
        ("atheros", 2, 3, 4, "16qam", "sphere", 17),
        ("atheros", 2, 3, 1, "64qam", "mmse", 19),
        ("intel5300", 2, 3, 4, "qpsk", "lll-sic", 12),
        ("intel5300", 2, 3, 1, "16qam", "sphere", 20),
        ("three-path", 4, 4, 4, "16qam", "lll-sic", 25),
    ],
)
def test_98_percent_arrive(channel, n_tx, n_rx, spreading, modulation, detector, snr_db):
    config = mimo.LinkConfig(n_tx, n_rx, "multiplex", spreading, modulation, "1/2", detector)
    packets = random_packets(1, 540, 400)
    received = mimo.receive(config, over_the_air(config, packets, channel, snr_db))
    assert share_delivered(packets, received) >= 0.98


def test_soft_sphere_gains_5_db_and_both_are_within_1_db_of_perfect_knowledge():
    packets = random_packets(2, 1500, 400)

    def loss(detector, snr_db, perfect=False):
        config = mimo.LinkConfig(4, 4, modulation="16qam", fec="3/4", detector=detector)
        if perfect:
            return 1 - share_delivered(packets, with_perfect_knowledge(config, packets, snr_db))
        samples = over_the_air(config, packets, "three-path", snr_db)
        return 1 - share_delivered(packets, mimo.receive(config, samples, passes=1))

    sphere = loss("sphere", 17.0)
    assert sphere <= 0.1 <= loss("mmse", 22.0)
    assert sphere <= loss("sphere", 16.0, perfect=True)
    assert loss("mmse", 23.0) <= loss("mmse", 22.0, perfect=True)
