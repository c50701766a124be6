import numpy as np
import pmt
import pytest
from gnuradio import fec as gr_fec
from gnuradio import mimo

import reference
from air import random_packets
from graphs import pdu, post_and_finish, run, tag
from packet_reference import CODINGS, documented_bits


def encode(config, packets):
    encoder = mimo.packet_encoder(config)
    post_and_finish(encoder, map(pdu, packets))
    return run([encoder])


def decode(config, llrs, tags):
    return run([mimo.packet_decoder(config)], [llrs], tags, ports=["pdus", "stats"])


@pytest.mark.parametrize(("code", "fec"), CODINGS)
def test_the_encoder_follows_the_documented_format(code, fec):
    config, packets = mimo.LinkConfig(code=code, fec=fec), [b"x", *random_packets(1, 4, 301)]
    expected = [documented_bits(config, packet, i, 192) for i, packet in enumerate(packets)]
    result = encode(config, packets)
    np.testing.assert_array_equal(result.streams[0], np.concatenate(expected))
    assert [length for _, length in result.tags("packet_len")] == [len(e) for e in expected]


def test_a_frame_tag_that_names_no_code_means_the_convolutional_one():
    sent = encode(mimo.LinkConfig(), [b"plain"])
    tags = [
        tag(0, "frame", pmt.dict_delete(t.value, pmt.intern("code")))
        if str(t.key) == "frame"
        else t
        for t in sent.raw_tags
    ]
    result = decode(mimo.LinkConfig(code="ldpc"), 8.0 * sent.streams[0] - 4, tags)
    assert result.packets == [b"plain"]


def test_the_documented_code_is_gr_fecs():
    bits = np.random.default_rng(4).integers(2, size=80)
    code = gr_fec.cc_encoder_make(80, 7, 2, [109, 79], 0, gr_fec.CC_TERMINATED)
    theirs = run([gr_fec.encoder(code, 1, 1)], [bits]).streams[0]
    np.testing.assert_array_equal(theirs, reference.convolutional_code(bits))


def test_the_decoder_is_within_a_quarter_decibel_of_a_floating_point_one(simd_target):
    rng = np.random.default_rng(2)

    def llrs(bits, snr_db):
        snr = 10 ** (snr_db / 10)
        return 4 * snr * (2 * bits - 1) + np.sqrt(8 * snr) * rng.standard_normal(bits.shape)

    config = mimo.LinkConfig()
    sent = encode(config, random_packets(2, 1000, 103))
    lost = 1000 - len(decode(config, llrs(sent.streams[0], -0.5), sent.raw_tags).packets)
    messages = rng.integers(2, size=(1000, 8 * 107))
    coded = np.array([reference.convolutional_code(message) for message in messages])
    ideal_lost = (reference.viterbi(llrs(coded, -0.75)) != messages).any(axis=1).sum()
    assert 20 < lost <= ideal_lost


@pytest.mark.parametrize("scale", [0.2, 1e30])
def test_the_longest_packet_decodes_from_faint_or_huge_llrs(simd_target, scale):
    config, packets = mimo.LinkConfig(), random_packets(3, 1, 65535)
    sent = encode(config, packets)
    llrs = scale * (2.0 * sent.streams[0] - 1)
    llrs[::97] *= -1
    assert decode(config, llrs, sent.raw_tags).packets == packets


@pytest.mark.parametrize(("code", "fec"), CODINGS)
@pytest.mark.parametrize("damage", [0, np.nan, np.inf, -np.inf])
def test_a_damaged_packet_is_reported_and_never_delivered(code, fec, damage):
    config = mimo.LinkConfig(code=code, fec=fec)
    packets = [b"\xff" * 4, b"\x00" * 4, b"kept"]
    sent = encode(config, packets)
    llrs = 8.0 * sent.streams[0] - 4
    llrs[: 2 * len(llrs) // 3] = damage
    result = decode(config, llrs, sent.raw_tags)
    assert result.packets == [b"kept"]
    assert [stats["crc_ok"] for stats in result.stats] == [False, False, True]


def test_bad_pdus_are_dropped_counted_and_logged(capfd):
    config = mimo.LinkConfig()
    bad = [
        pdu(b""),
        pdu(bytes(65536)),
        pmt.intern("text"),
        pmt.PMT_NIL,
        pmt.cons(pmt.make_dict(), pmt.make_vector(2, pmt.PMT_T)),
        pmt.cons(pmt.from_long(1), pmt.init_u8vector(1, [1])),
        pmt.cons(pmt.cons(pmt.cons(pmt.PMT_T, pmt.PMT_T), pmt.from_long(1)), pmt.PMT_NIL),
    ]
    encoder = mimo.packet_encoder(config)
    post_and_finish(encoder, [message for b in bad for message in (b, pdu(b"good"))])
    sent = run([encoder])
    assert decode(config, 8.0 * sent.streams[0] - 4, sent.raw_tags).packets == [b"good"] * len(bad)
    assert encoder.dropped() == len(bad)
    assert "65536 bytes" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    "tags",
    [
        [tag(0, "packet_len", 10)],
        [tag(0, "packet_len", -5)],
        [tag(0, "packet_len", "many")],
        [tag(0, "packet_len", 2**40)],
        [tag(0, "packet_len", 10), tag(0, "frame", 7)],
        [tag(0, "packet_len", 1000), tag(0, "frame", {"length": 1})],
    ],
)
def test_a_wrongly_tagged_burst_costs_only_itself(tags):
    config = mimo.LinkConfig()
    sent = encode(config, [b"next"])
    later = [tag(t.offset + 10, str(t.key), t.value) for t in sent.raw_tags]
    decoder = mimo.packet_decoder(config)
    llrs = np.concatenate([np.ones(10), 8.0 * sent.streams[0] - 4])
    assert run([decoder], [llrs], tags + later, ports=["pdus"]).packets == [b"next"]
    assert decoder.dropped() == 1
