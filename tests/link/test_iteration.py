"""Further passes for a frame whose CRC fails."""

import numpy as np
import pytest
from gnuradio import mimo

from air import over_the_air, random_packets, share_delivered
from rooms import in_a_room, link


def losses(config, snr_db, count, size=1500, passes=(1, 3)):
    packets = random_packets(1, count, size)
    samples = over_the_air(config, packets, "three-path", snr_db)
    return [
        count * (1 - share_delivered(packets, mimo.receive(config, samples, passes=n)))
        for n in passes
    ]


@pytest.mark.parametrize(
    ("config", "snr_db"),
    [
        (link(4, 4, code="ldpc", fec="3/4", detector="lord"), 15),
        (link(4, 4, code="ldpc", detector="mmse-pic"), 12.3),
        (link(4, 4, code="ldpc", detector="ep"), 12),
        (link(detector="sphere"), 13.5),
        (link(scheme="golden", code="ldpc", detector="lord"), 12),
        (link(spreading=4, code="ldpc", detector="ep"), 12.8),
    ],
    ids=str,
)
def test_further_passes_rescue_packets(config, snr_db):
    one, three = losses(config, snr_db, 80)
    assert one >= 15
    assert three <= 0.65 * one


def test_the_channel_estimate_gains_where_the_detector_takes_no_prior():
    one, three = losses(link(4, 4, code="ldpc", detector="mmse"), 13, 200, 700)
    assert three <= 0.9 * one


@pytest.mark.parametrize("code", ["convolutional", "ldpc"])
def test_the_stats_count_the_passes_and_more_never_cost_or_spoil_a_packet(code):
    config = link(code=code, detector="lord")
    packets, samples = in_a_room(config, 11.5, 60, 500)
    runs = {most: mimo.receive_frames(config, samples, passes=most) for most in (1, 2, 8)}
    assert {frame.stats["passes"] for frame in runs[8]} >= {1, 2, 8}
    for most, frames in runs.items():
        for frame, final, packet in zip(frames, runs[8], packets, strict=True):
            arrives = final.payload is not None and final.stats["passes"] <= most
            assert frame.payload == (packet if arrives else None)
            assert frame.stats["passes"] == min(most, final.stats["passes"])


def test_a_frame_beyond_rescue_gets_one_pass():
    config = link(code="ldpc", detector="lord")
    frames = mimo.receive_frames(config, in_a_room(config, 3, 20)[1])
    assert len(frames) >= 15
    assert {(frame.payload, frame.stats["passes"]) for frame in frames} == {(None, 1)}


@pytest.mark.parametrize("passes", [0, 17, 1.5, "3"])
def test_a_wrong_number_of_passes_is_refused(passes):
    with pytest.raises(ValueError, match="passes="):
        mimo.receive(mimo.LinkConfig(), np.zeros((2, 0)), passes=passes)


def test_a_sweep_compares_passes():
    labels = ["lord:passes=1", "lord"]
    one, three = mimo.sweep(
        labels, [11], link=True, modulation="16qam", code="ldpc", channel="three-path", seed=1
    ).points
    assert three["per"] < one["per"]
