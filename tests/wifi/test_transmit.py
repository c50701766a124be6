import numpy as np
import pmt
import pytest
from gnuradio import mimo
from scipy import signal

from graphs import pdu, post_and_finish, run
from wifi_air import (
    field_symbols,
    ht_signal,
    legacy_signal,
    mpdus_in,
    random_mpdus,
    through_rooms,
    with_fcs,
)

STBC = {0: [0, 1], 1: [0, 1, 2], 2: [0, 1], 3: [0]}


@pytest.mark.parametrize("n_rx", [1, 2, 3, 4])
def test_every_mode_crosses_a_room(n_rx):
    modes = [{"format": "legacy", "mcs": mcs} for mcs in range(8 * (n_rx == 1))]
    for mcs in range(8 * n_rx - 8, 8 * n_rx):
        for i, stbc in enumerate(2 * STBC[mcs // 8]):
            ldpc, short_gi = i >= len(STBC[mcs // 8]), (mcs + i) % 2
            modes.append({"mcs": mcs, "stbc": stbc, "ldpc": ldpc, "short_gi": short_gi})
    sent = [random_mpdus(i, 1 + (i % 3 == 0 and i > 7), 60 + 7 * i) for i in range(len(modes))]
    frames = [mimo.wifi.transmit(mpdus, **mode) for mpdus, mode in zip(sent, modes, strict=True)]
    received = mimo.wifi.receive(through_rooms(frames, n_rx, 40))
    assert [frame.mpdus for frame in received] == sent


def test_the_signal_fields_are_the_standards():
    # 100 bytes at 52 bits a symbol take 16, and 4 more follow the legacy preamble.
    frame = mimo.wifi.transmit(random_mpdus(1, 1, 100), mcs=1)
    expected = [field_symbols(legacy_signal(57), [1]), field_symbols(ht_signal(1, 100), [1j, 1j])]
    ours, theirs = frame[0, 320:560].reshape(3, 80), np.concatenate(expected).reshape(3, 80)
    np.testing.assert_allclose(ours[:, 1:], theirs[:, 1:], atol=1e-5)
    assert frame.shape == (1, 400 + 80 * 20)


@pytest.mark.parametrize("mode", [{"format": "legacy", "mcs": 7}, {"mcs": 15, "short_gi": True}])
def test_it_keeps_within_the_spectral_mask(mode):
    frames = [
        mimo.wifi.transmit([m], **mode, seed=m[0] % 127 + 1) for m in random_mpdus(1, 40, 1500)
    ]
    samples = np.hstack(frames)
    assert np.sqrt(np.mean(abs(samples) ** 2)) == pytest.approx(0.2, rel=0.02)
    # A converter's filter, and the standard's resolution of 100 kHz.
    analogue = signal.resample_poly(samples, 4, 1, axis=1)
    hertz, power = signal.welch(analogue, 80e6, nperseg=1200, return_onesided=False, detrend=False)
    level = 10 * np.log10(power / power.max(axis=1, keepdims=True))
    assert (level <= np.interp(abs(hertz) / 1e6, [9, 11, 20, 30], [0, -20, -28, -45])).all()


@pytest.mark.parametrize(
    ("mpdus", "settings", "message"),
    [
        (b"abcdef", {}, "use a list"),
        ([], {}, "empty"),
        (["text!"], {}, r"mpdus\[0\] is of type str"),
        ([bytes(4)], {}, "4 bytes.*use 5 to"),
        ([bytes(4096)], {"format": "legacy", "mcs": 7}, "use 5 to 4095"),
        ([bytes(5000)], {"mcs": 0}, "use 5 to 4423"),
        ([bytes(9), bytes(4096)], {}, "use 5 to 4095"),
        ([bytes(4000)] * 17, {"mcs": 31}, "too many for one frame"),
        ([bytes(9)] * 2, {"format": "legacy", "mcs": 0}, "no .*A-MPDU"),
        ([bytes(9)], {"format": "legacy"}, "mcs=12.*0 to 7"),
        ([bytes(9)], {"format": "vht"}, "legacy, ht"),
        ([bytes(9)], {"mcs": 32}, "0 to 31"),
        ([bytes(9)], {"mcs": 24, "stbc": 1}, "at most 0"),
        ([bytes(9)], {"ldpc": "no"}, "True or False"),
        ([bytes(9)], {"seed": 0}, "1 to 127"),
    ],
)
def test_a_wrong_call_says_what_would_work(mpdus, settings, message):
    with pytest.raises(ValueError, match=message):
        mimo.wifi.transmit(mpdus, **settings)


def test_the_blocks_carry_what_waits_in_aggregates():
    bodies = [mpdu[:-4] for mpdu in random_mpdus(1, 10, 300)]
    tx = mimo.wifi.transmitter(mcs=13, ldpc=True, aggregate=4, add_fcs=True)
    for body in bodies:
        tx.send(body)
    tx.finish()
    room = mimo.channel(2, 3, 35, profile=[1, 0.5, 0.2], frequency_offset=0.01)
    result = run([tx, room, mimo.wifi.receiver(3)], ports=["pdus", "stats"])
    assert result.packets == list(map(with_fcs, bodies))
    assert [(stats["mpdus"], stats["seed"]) for stats in result.stats] == [(4, 1), (4, 2), (2, 3)]
    assert [stats["snr_db"] for stats in result.stats] == pytest.approx([35] * 3, abs=6)
    assert (tx.sent(), tx.dropped()) == (10, 0)


def test_the_block_drops_what_it_cannot_send_and_goes_on():
    [good] = random_mpdus(1, 1, 50)
    tx = mimo.wifi.transmitter("legacy", 0, padding=30, tail=20)
    post_and_finish(tx._block, [pdu(bytes(5000)), pmt.intern("no"), pdu(b"abc"), pdu(good)])
    with pytest.raises(ValueError, match="0 to 7"):
        tx.set_mcs(8)
    tx.set_mcs(5)
    result = run([tx])
    assert result.tags("packet_len") == [(0, 30 + 400 + 3 * 80 + 20)]
    assert mpdus_in(mimo.wifi.receive(result.streams)) == [good]
    assert tx.dropped() == 3
    with pytest.raises(ValueError, match="needs 1 antennas"):
        mimo.wifi.transmitter(mcs=8).set_mcs(7)
