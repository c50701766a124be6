"""What is no Wi-Fi, Wi-Fi that we cannot decode, and headers that lie."""

import numpy as np
import pytest
from gnuradio import mimo
from hypothesis import given
from hypothesis import strategies as st

from air import random_packets
from graphs import run
from reference import gaussian
from wifi_air import (
    bits_of,
    forged,
    ht_signal,
    legacy_signal,
    mpdus_in,
    random_mpdus,
    through_rooms,
    vht_signal,
    with_crc,
)

L_SIG = legacy_signal(57), [1]
HT, VHT = [1j, 1j], [1, 1j]
[GOOD] = random_mpdus(1, 1, 80)


def other_signals():
    rng, time = np.random.default_rng(1), np.arange(200_000)
    noise = gaussian(rng, 1, len(time))
    ours = mimo.transmit(mimo.LinkConfig(1, 1), random_packets(1, 100, 100))
    short_training = mimo.wifi.transmit([GOOD], mcs=0)[:, :160]
    return {
        "noise": noise,
        "nothing": noise[:, :0],
        "silence": 0 * noise,
        "wild": np.where(time % 97 == 0, np.nan, noise * 10.0 ** (time // 4000 - 15)),
        "keyed tone": np.exp(0.7j * time) * (time % 700 < 300) + 0.01 * noise,
        "our frames": ours + 0.003 * gaussian(rng, *ours.shape),
        "short training": np.tile(np.hstack([short_training, 0.2 * noise[:, :400]]), 100),
    }


@pytest.mark.parametrize("name", other_signals())
def test_other_signals_give_no_frame(name):
    assert mimo.wifi.receive(other_signals()[name]) == []


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (
            [L_SIG, (ht_signal(15, 700, wide=1), HT)],
            {"undecoded": "wider than 20 MHz", "mcs": 15, "bandwidth_mhz": 40, "length": 700},
        ),
        ([(ht_signal(9, 300), HT)], {"undecoded": "greenfield", "mcs": 9, "length": 300}),
        ([L_SIG, (ht_signal(40, 300), HT)], {"undecoded": "an MCS above 31", "streams": 3}),
        ([L_SIG, (ht_signal(8, 99), HT)], {"undecoded": "more streams than antennas", "mcs": 8}),
        ([L_SIG, (ht_signal(0, 65535), HT)], {"undecoded": "longer than the standard allows"}),
        ([L_SIG, (ht_signal(0, 99, stbc=2), HT)], {"undecoded": "a mode that the standard lacks"}),
        ([L_SIG, (vht_signal(7, width=2), VHT)], {"format": "vht", "bandwidth_mhz": 80, "mcs": 7}),
        ([L_SIG, (vht_signal(0, group=5, streams=2), VHT)], {"undecoded": "multi-user"}),
        ([L_SIG, (vht_signal(3, streams=6), VHT)], {"undecoded": "more than four streams"}),
        ([L_SIG, (vht_signal(3, ldpc=1), VHT)], {"undecoded": "VHT with LDPC", "code": "ldpc"}),
        ([L_SIG, (vht_signal(9), VHT)], {"undecoded": "a mode that the standard lacks"}),
        ([(legacy_signal(58), [1])] * 2, {"format": "he"}),
        ([L_SIG, (ht_signal(1, 100)[::-1], HT)], {"undecoded": "a damaged signal field"}),
    ],
)
def test_what_it_cannot_decode_is_reported_and_counted(fields, expected):
    air = through_rooms([forged(*fields), mimo.wifi.transmit([GOOD], mcs=2)], 1, 25)
    rx = mimo.wifi.receiver(1)
    result = run([rx], air, ports=["stats", "pdus"])
    assert expected.items() <= result.stats[0].items()
    assert (len(result.stats), result.packets, rx.undecoded()) == (2, [GOOD], 1)


def test_too_many_streams_or_none_still_give_the_channel():
    two = mimo.wifi.transmit([GOOD], mcs=8)
    sounding = forged(L_SIG, (ht_signal(0, 0), HT))[:, :720]
    frames = mimo.wifi.receive(through_rooms([two, sounding], 1, 30))
    assert [frame.H.shape for frame in frames] == [(52, 1, 2), (52, 1, 1)]
    assert [frame.stats["crc_ok"] for frame in frames] == [False, True]


def test_false_long_headers_hide_nothing():
    liar = forged((legacy_signal(4095), [1]))[:, :400]
    sent = random_mpdus(2, 20, 60)
    frames = [part for m in sent for part in (liar, mimo.wifi.transmit([m], mcs=4))]
    received = mimo.wifi.receive(through_rooms(frames, 2, 30))
    assert mpdus_in(received) == sent
    assert len(received) == 40


def test_a_false_header_inside_a_frame_does_not_end_it():
    sent = random_mpdus(2, 3, 400)
    frame = mimo.wifi.transmit(sent, mcs=1)
    frame[:, 7000:7560] = forged((legacy_signal(100, (0, 0, 1, 1)), [1]))[:, :560]
    received = mimo.wifi.receive(frame)
    assert [frame.mpdus for frame in received] == [[sent[0], sent[2]], []]


@given(st.integers(9, 4095), st.integers(0, 2**34 - 1), st.booleans(), st.booleans())
def test_any_signal_fields_leave_the_next_frame_alone(length, word, is_vht, is_plausible):
    if is_plausible:  # 20 MHz, few streams, and a short frame or a single user
        word &= ~(0x13F3 if is_vht else 0x200F000E0)
    liar = forged(
        (legacy_signal(length), [1]), (with_crc(bits_of((word, 34))), VHT if is_vht else HT)
    )
    air = through_rooms([liar, mimo.wifi.transmit([GOOD], mcs=2)], 3, 30)
    frames = mimo.wifi.receive(air)
    assert [frame.stats["format"] for frame in frames] == ["vht" if is_vht else "ht", "ht"]
    assert frames[1].mpdus == [GOOD]
