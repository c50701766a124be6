import gc
import itertools
import sys

import pytest
from gnuradio.mimo._station import wire
from hypothesis import given
from hypothesis import strategies as st

from ether import Ether


def numbered(count, size=20, first=0):
    return [(i).to_bytes(4, "big").ljust(size, b"x") for i in range(first, first + count)]


def pair(ether, **settings):
    a, b = ether.join(**settings), ether.join(**settings)
    while not (a.is_connected and b.is_connected):
        ether.step()
    return a, b


def record(ether):
    frames, spoil = [], ether.spoil
    ether.spoil = lambda sender, frame: frames.append(frame) or spoil(sender, frame)
    return frames


def test_100000_packets_cross_30_percent_loss_each_way_in_flat_memory():
    ether = Ether(loss=0.3)
    a, b = pair(ether)
    blocks = []
    for first in range(0, 100_000, 10_000):
        there, back = numbered(10_000, 150, first), numbered(500, 900, first)
        a.to_send += there
        b.to_send += back
        ether.settle(a, b)
        assert (b.got, a.got) == (there, back)
        del a.got[:], b.got[:], there, back
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    assert max(blocks[1:]) - blocks[1] < 500
    assert a.lost == b.lost == []
    counts = a.counts
    assert counts["frames_lost"] / counts["frames_arrived"] == pytest.approx(3 / 7, rel=0.1)
    assert a._pairing.outbox.floor > wire.PERIOD < a._pairing.outbox.next_frame


def test_only_what_was_lost_is_repeated_and_small_packets_share_frames():
    ether = Ether(room=1000)
    a, b = pair(ether)
    ether.run(1)
    carried = []

    def lose_the_third(sender, frame):
        if pieces := wire.parse(frame).pieces:
            carried.append([piece.data for _, piece in pieces])
        return [] if pieces and len(carried) == 3 else [frame]

    ether.spoil = lose_the_third
    a.to_send += (packets := numbered(100, 96))
    ether.settle(a)
    assert b.got == packets
    assert [len(pieces) for pieces in carried] == [10] * 11
    assert sorted(itertools.chain(*carried)) == sorted(packets + packets[20:30])


def test_packets_of_any_length_arrive_whole():
    ether = Ether(loss=0.3)
    a, b = pair(ether)
    a.to_send += (
        packets := [ether.rng.randbytes(n) for n in (1, 1499, 1500, 1501, 65535, 3000, 1)]
    )
    ether.settle(a)
    assert b.got == packets


def test_stale_repeated_cut_and_foreign_frames_lose_nothing_and_deliver_nothing_twice():
    ether, elsewhere = Ether(room=100), Ether(seed=1)
    foreign, (c, _) = record(elsewhere), pair(elsewhere)
    c.to_send += numbered(5000, first=9000)
    elsewhere.settle(c)
    history, rng = [], ether.rng

    def spoil(sender, frame):
        history.append(frame)
        parsed = wire.parse(frame)
        unsent = parsed._replace(latest=parsed.latest + 2000, arrived=2**64 - 1)
        early = parsed._replace(expected=parsed.expected + 10**6)
        others = [rng.choice(history), rng.choice(foreign), frame[: rng.randrange(wire.HEAD.size)]]
        return [*others, unsent.pack(), early.pack(), *[frame] * rng.choice([0, 1, 2])]

    a, b = pair(ether)
    ether.spoil = spoil
    a.to_send += (there := numbered(3000))
    b.to_send += (back := numbered(3000, first=3000))
    ether.settle(a, b)
    assert (b.got, a.got, a.lost, b.lost) == (there, back, [], [])
    assert min(a.counts[fate] for fate in ("stale", "malformed", "foreign")) > 100
    assert a._pairing.outbox.next_frame > wire.PERIOD


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.parametrize("replay", [False, True])
def test_when_the_peer_restarts_each_packet_arrives_once_or_is_given_up(loss, replay):
    ether = Ether(loss)
    frames, (a, b) = record(ether), pair(ether)
    a.to_send += (packets := numbered(2000, 300))
    while len(b.got) < 500:
        ether.step()
    ether.stations.remove(b)
    ether.run(3)
    reborn = ether.join()
    sent = {piece.data for frame in frames for _, piece in wire.parse(frame).pieces}
    for frame in frames[:] * replay:
        ether.broadcast(frame)
    reborn.to_send += numbered(50)
    ether.settle(a, reborn)
    assert a.got == numbered(50)
    assert b.got == packets[: len(b.got)]
    assert reborn.got == packets[-len(reborn.got) :]
    assert len(b.got) + len(reborn.got) <= len(packets)
    assert set(b.got + reborn.got + a.lost) == set(packets)
    assert set() < set(a.lost) < sent
    assert not set(a.lost) & set(reborn.got)


def test_an_outage_within_the_patience_loses_nothing():
    ether = Ether()
    a, b = pair(ether, patience=30)
    a.to_send += (packets := numbered(2000, 300))
    ether.run(0.1)
    clear, ether.spoil, before = ether.spoil, lambda *_: [], ether.frames_sent
    ether.run(20)
    assert not a.is_connected
    assert ether.frames_sent - before < 220
    ether.spoil = clear
    ether.settle(a)
    assert (b.got, a.lost, a.counts["pairings"]) == (packets, [], 1)


def test_a_longer_outage_gives_packets_up_and_later_ones_arrive():
    ether = Ether()
    a, b = pair(ether, patience=3)
    ether.run(1)
    clear, count = ether.spoil, itertools.count()
    # The first packet arrives in part, the second whole, and no answer.
    ether.spoil = lambda sender, frame: [frame] * (sender is a and next(count) in (0, 2, 3))
    a.to_send += (doomed := [bytes(4500), *numbered(20, 1500)])
    ether.run(4)
    assert a.lost == doomed
    ether.spoil = clear
    a.to_send += (later := numbered(20, first=100))
    ether.settle(a)
    assert b.got == [doomed[1], *later]


def test_a_station_alone_does_not_pair_with_its_echo_and_its_queue_is_bounded():
    ether = Ether()
    a = ether.join(queue_bytes=10_000, patience=2)
    accepted = [packet for packet in numbered(100, 744) if a.offer(packet, packet)]
    assert (len(accepted), a.counts["dropped"]) == (10, 90)
    ether.run(3)
    assert (a.is_connected, a.got, a.lost) == (False, [], accepted)
    assert a.counts["foreign"] > 5


@pytest.mark.parametrize("link_id", [0, 7])
def test_a_third_station_is_not_taken_for_the_peer(link_id):
    ether = Ether(loss=0.1)
    a, b = pair(ether)
    third = ether.join(link_id)
    third.to_send += numbered(10, first=5000)
    a.to_send += numbered(500)
    ether.run(5)
    if link_id:  # Not even in the peer's absence.
        ether.stations.remove(b)
        ether.run(5)
    assert (b.got, a.got, third.got) == (numbered(500), [], [])
    assert (a.counts["pairings"], third.counts["pairings"]) == (1, 0)


@pytest.mark.parametrize("seed", range(8))
def test_of_three_that_start_together_two_pair(seed):
    ether = Ether(loss=0.3, seed=seed)
    stations = [ether.join() for _ in range(3)]
    ether.run(8)
    a, b = (station for station in stations if station.is_connected)
    a.to_send += numbered(10)
    ether.settle(a)
    assert b.got == numbered(10)


def test_the_window_grows_to_fill_a_long_path():
    ether = Ether(delay=0.05)
    a, b = pair(ether)
    a.to_send += numbered(6000, 1400)
    ether.run(4)
    before = len(b.got)
    ether.run(1)
    assert len(b.got) - before > 950
    assert a.round_trip == pytest.approx(0.1, rel=0.05)
    assert a.counts["frames_lost"] == 0


@given(st.lists(st.tuples(st.integers(0, 80), st.integers(0, 255)), max_size=3), st.integers(0, 90))
def test_a_damaged_frame_is_refused_or_read_exactly(changes, length):
    pieces = (0, wire.Piece(b"ab", True, False)), (9, wire.Piece(b"c" * 24, False, True))
    frame = wire.Frame(1, 2, 3, 1, 4, 5, 6, 7, 8, 0.5, b"report", pieces)
    data = bytearray(frame.pack())
    assert wire.parse(bytes(data)) == frame
    for at, value in changes:
        data[at] = value
    for damaged in bytes(data), bytes(data[:length]):
        parsed = wire.parse(damaged)
        assert parsed is None or parsed.pack() == damaged


def test_version_1_has_these_bytes_and_other_versions_are_refused():
    frame = wire.Frame(1, 2, 3, 1, 4, 5, 6, 7, 8, 0.0009, b"R", ((10, wire.Piece(b"P", 1, 1)),))
    numbers = "".join(f"{n:08x}" for n in range(1, 8))
    assert frame.pack().hex() == f"0101{numbers}{8:016x}0009000152000ac00150"
    assert wire.parse(b"\2" + frame.pack()[1:]) is None
