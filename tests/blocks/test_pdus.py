"""PDUs of every kind, with every kind of metadata."""

import numpy as np
import pmt
import pytest
from gnuradio import mimo

from graphs import pdu, post_and_finish, run

CONFIG = mimo.LinkConfig()
ONE = pmt.from_long(1)
BYTE = pmt.init_u8vector(1, [7])


def transmitter_for(messages):
    tx = mimo.transmitter(CONFIG)
    post_and_finish(tx._encoder, messages)
    return tx


def tags_of(message):
    tags = run([transmitter_for([message])]).raw_tags
    return {str(tag.key): tag.value for tag in tags}


def test_every_numeric_vector_is_sent_as_its_bytes():
    kinds = {f"{k}{8 * n}": f"{t}{n}" for k, t in ("uu", "si") for n in (1, 2, 4, 8)}
    kinds |= {"f32": "f4", "f64": "f8", "c32": "c8", "c64": "c16"}
    arrays = {kind: np.arange(1, 6).astype(dtype) for kind, dtype in kinds.items()}
    vectors = [getattr(pmt, f"init_{kind}vector")(5, a.tolist()) for kind, a in arrays.items()]
    tx = transmitter_for(pmt.cons(pmt.PMT_NIL, vector) for vector in vectors)
    assert mimo.receive(CONFIG, run([tx]).streams) == [a.tobytes() for a in arrays.values()]


def test_the_limit_counts_bytes():
    vectors = [pmt.make_f32vector(n, 1) for n in (16383, 16384)]
    tx = transmitter_for(pmt.cons(pmt.PMT_NIL, vector) for vector in vectors)
    run([tx])
    assert (tx.sent(), tx.dropped()) == (1, 1)


@pytest.mark.parametrize(
    "metadata",
    [
        pmt.to_pmt({1: "one", 2.5: None, (1, 2): 3}),
        pmt.list3(ONE, pmt.PMT_NIL, pmt.intern("no pairs")),
        pmt.cons(pmt.cons(ONE, ONE), ONE),
        pmt.cons(ONE, ONE),
    ],
    ids=range(4),
)
def test_odd_metadata_costs_nothing(metadata):
    tx = transmitter_for([pmt.cons(metadata, BYTE), pdu(b"next")])
    assert mimo.receive(CONFIG, run([tx]).streams) == [b"\x07", b"next"]


def test_a_plain_list_of_pairs_serves_as_a_dictionary():
    metadata = pmt.list2(pmt.cons(pmt.intern("note"), ONE), pmt.cons(ONE, ONE))
    assert pmt.to_long(tags_of(pmt.cons(metadata, BYTE))["note"]) == 1


def test_entries_that_describe_a_stream_do_not_ride_along():
    usual = tags_of(pdu(b"x"))
    keys = ["packet_len", "frame", "tx_power", "channel", "bare_channel", "precoder", "noise_var"]
    keys += ["rx_time", "rx_rate", "rx_freq", "tx_sob", "tx_eob"]
    unusable = dict.fromkeys(["tx_time", "tx_freq", "tx_command"], "text")
    tags = tags_of(pdu(b"x", **dict.fromkeys(keys, 3), **unusable))
    assert {key: str(value) for key, value in tags.items()} == {k: str(v) for k, v in usual.items()}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (pmt.from_double(7.25), (7, 0.25)),
        (pmt.from_long(7), (7, 0.0)),
        (pmt.cons(pmt.from_uint64(7), pmt.from_double(0.25)), (7, 0.25)),
        (pmt.make_tuple(pmt.from_long(6), pmt.from_double(1.25)), (7, 0.25)),
        (pmt.make_tuple(ONE), None),
        (pmt.from_double(float("nan")), None),
        (pmt.from_double(-1), None),
    ],
    ids=range(7),
)
def test_a_time_is_in_the_usrps_form_or_absent(given, expected):
    metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), given)
    when = tags_of(pmt.cons(metadata, BYTE)).get("tx_time")
    assert (when and pmt.to_python(when)) == expected
    assert when is None or pmt.is_uint64(pmt.tuple_ref(when, 0))


def test_received_packets_can_be_relayed():
    stamps = [{"rx_time": (seconds, 0.0), "rx_rate": 1e6} for seconds in (1, 500, 9000)]
    tx, rx = transmitter_for(pdu(b"relayed", **stamp) for stamp in stamps), mimo.receiver(CONFIG)
    first = run([tx, rx], ports=["pdus"])
    assert (first.packets, rx.overflows()) == ([b"relayed"] * 3, 0)
    second = run([transmitter_for(first.messages["pdus"]), mimo.receiver(CONFIG)], ports=["pdus"])
    assert second.packets == first.packets


def test_a_report_may_come_as_any_vector():
    report = mimo.Precoder("gmd").report(np.eye(2))
    precoder, words = mimo.flat_precoder(2), np.frombuffer(report, np.int16).tolist()
    precoder._post(pmt.intern("feedback"), pmt.cons(pmt.PMT_NIL, pmt.init_s16vector(6, words)))
    run([precoder], np.ones((2, 10), complex))
    assert precoder.counts()["accepted"] == 1


def test_the_stats_probe_reads_pdus_and_odd_dictionaries():
    probe = mimo.stats_probe(["a"])
    odd = [pmt.to_pmt({1: 2, "a": 3}), pmt.to_pmt({"a": 1j}), pmt.cons(ONE, ONE), pdu(b"x", a=4)]
    post_and_finish(probe, odd, "stats")
    np.testing.assert_array_equal(run([probe]).streams, [[3, np.nan, 4]])
