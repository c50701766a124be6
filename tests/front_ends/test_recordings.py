import json
import tarfile

import numpy as np
import pytest
from gnuradio import mimo
from hypothesis import given
from hypothesis import strategies as st

from commands import ROOT, assert_refused, gr_mimo
from gr_mimo import transfer
from gr_mimo.main import main

DATA = np.random.default_rng(1).bytes(3500)
WIDE_TYPES = [
    f"c{t}_{order}" for t in ("f32", "f64", "i16", "i32", "u16", "u32") for order in ("le", "be")
]


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """Works in a folder with "my link", a recording of DATA. Gives its samples as (N, 2)."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(DATA)
    assert (
        main(["tx", "--input", "in", "--sink", "my link.sigmf-meta", "--modulation", "16qam"]) == 0
    )
    return np.fromfile("my link.sigmf-data", np.complex64).reshape(-1, 2)


def write_sigmf(folder, name, samples, datatype="cf32_le", encoding="utf-8"):
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    values = np.ascontiguousarray(samples).view(np.float32).astype(float)
    if kind != "f":
        values = np.rint((values + (kind == "u")) * 2 ** (bits - 1))
    values.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tofile(
        folder / f"{name}.sigmf-data"
    )
    info = {"core:datatype": datatype, "core:num_channels": samples.shape[1], "core:author": "Zoë"}
    (folder / f"{name}.sigmf-meta").write_text(
        json.dumps({"global": info}, ensure_ascii=False), encoding
    )


def assert_rebuilt(folder, source, *flags):
    assert main(["rx", "--source", source, "--output", "out", *flags]) == 0
    assert (folder / "out").read_bytes() == DATA


def test_the_sigmf_package_validates_and_reads_what_tx_writes(samples):
    sigmf = pytest.importorskip("sigmf", reason="pip could not install the sigmf package")
    recording = sigmf.sigmffile.fromfile("my link.sigmf-meta")
    recording.validate()
    np.testing.assert_array_equal(recording.read_samples(), samples)
    assert mimo.LinkConfig(**recording.get_global_field("mimo:config")) == mimo.LinkConfig(
        modulation="16qam"
    )


@pytest.mark.parametrize("datatype", [*WIDE_TYPES, "ci8", "cu8"])
def test_every_complex_datatype(samples, tmp_path, datatype):
    write_sigmf(tmp_path, "both", samples, datatype)
    assert_rebuilt(tmp_path, "both.sigmf-meta")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_one_recording_for_each_antenna_with_metadata_as_editors_save_it(
    samples, tmp_path, encoding
):
    for antenna in range(2):
        write_sigmf(tmp_path, f"a{antenna}", samples[:, [antenna]], encoding=encoding)
    assert_rebuilt(tmp_path, "a0.sigmf-meta, a1.sigmf-data")


def test_raw_files_of_unequal_length_that_stop_in_mid_sample(samples, tmp_path):
    (tmp_path / "a.cf32").write_bytes(samples[:, 0].tobytes() + bytes(803))
    (tmp_path / "b 2.sc16").write_bytes(
        (samples[:, 1].copy().view(np.float32) * 2e4).astype("<i2").tobytes()[:-5]
    )
    assert_rebuilt(tmp_path, "a.cf32,b 2.sc16")
    for antenna in range(2):
        samples[:, antenna].tofile(f"usrp{antenna}.dat")
    assert_rebuilt(tmp_path, "usrp0.dat,usrp1.dat", "--format", "cf32")


def test_an_archive_and_a_dataset_with_headers(samples, tmp_path):
    with tarfile.open("all.sigmf", "w") as archive:
        for kind in ("meta", "data"):
            archive.add(f"my link.sigmf-{kind}", f"all/all.sigmf-{kind}")
    assert_rebuilt(tmp_path, "all.sigmf")
    (tmp_path / "odd.bin").write_bytes(
        b"abc" + samples[:999].tobytes() + b"defgh" + samples[999:].tobytes()
    )
    info = {"core:datatype": "cf32_le", "core:num_channels": 2, "core:dataset": "odd.bin"}
    captures = [{"core:sample_start": s, "core:header_bytes": h} for s, h in ((0, 3), (999, 5))]
    (tmp_path / "odd.sigmf-meta").write_text(json.dumps({"global": info, "captures": captures}))
    assert_rebuilt(tmp_path, "odd")


def test_missing_packets_are_named_and_a_good_file_stays(samples, tmp_path):
    samples[len(samples) // 3 : 3 * len(samples) // 4] = 0
    write_sigmf(tmp_path, "holed", samples)
    (tmp_path / "out").write_bytes(b"good")
    assert_refused(
        gr_mimo("rx", "--source", "holed.sigmf-meta", "--output", "out"), "packets 1-2 ", 1
    )
    assert (tmp_path / "out").read_bytes() == b"good"
    assert (tmp_path / "out.partial").read_bytes() == DATA[:1000] + bytes(2000) + DATA[3000:]


def test_a_file_whose_hash_is_wrong_is_not_whole(samples, tmp_path, capsys):
    forged = transfer.HEAD.pack(1, 3, 10, bytes(8), 0) + b"abc"
    write_sigmf(tmp_path, "forged", mimo.transmit(mimo.LinkConfig(), [b"other", forged]).T)
    assert main(["rx", "--source", "forged", "--output", "out"]) == 1
    assert "hash is wrong" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_empty_file(samples, tmp_path):
    (tmp_path / "in").write_bytes(b"")
    assert (
        main(["tx", "--input", "in", "--sink", "empty.sigmf-meta", "--tx", "3", "--rx", "4"]) == 0
    )
    assert main(["rx", "--source", "empty.sigmf-meta", "--output", "out"]) == 0
    assert (tmp_path / "out").read_bytes() == b""


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        ("gone.sigmf-meta", [], "gone.sigmf-meta: No such file"),
        ("real.sigmf-meta", [], "real-valued"),
        ("broken.sigmf-meta", [], "not SigMF metadata"),
        ("newer.sigmf-meta", [], "format_version 2"),
        ("my link.sigmf-meta", ["--rx", 3], "2 channels"),
        ("in", [], "--format"),
        ("in", ["--format", "cf32"], "1 channel,"),
    ],
)
def test_a_wrong_recording_gets_one_line(samples, tmp_path, source, flags, message):
    write_sigmf(tmp_path, "real", samples, "rf32_le")
    (tmp_path / "broken.sigmf-meta").write_text('{"global": ')
    write_sigmf(tmp_path, "newer", samples)
    (tmp_path / "newer.sigmf-meta").write_text(
        '{"global": {"core:datatype": "ci8", "mimo:format_version": 2}}'
    )
    assert_refused(gr_mimo("rx", "--source", source, "--output", "out", *flags), message)


@given(st.lists(st.integers(0, 19)))
def test_pieces_may_come_in_any_order_and_more_than_once(indices):
    class Nowhere:
        def write(self, offset, data):
            assert data == bytes([offset])

    assembly = transfer.Assembly(Nowhere())
    for index in indices:
        assembly.add(transfer.HEAD.pack(1, 20, 1, bytes(8), index) + bytes([index]))
    missing = [index for run in assembly.missing() for index in run]
    assert missing == (sorted(set(range(20)) - set(indices)) if indices else [])


@pytest.mark.parametrize(
    "name", ["multiplex", "dast", "alamouti", "g4", "golden", "differential", "precoded", "ldpc"]
)
def test_stored_recordings_hold_the_frame_format_still(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stored = ROOT / f"tests/recordings/{name}.sigmf-meta"
    assert main(["rx", "--source", str(stored), "--output", "out"]) == 0
    assert (tmp_path / "out").read_bytes() == b"gr-mimo\n"
    config = mimo.LinkConfig(**json.loads(stored.read_text())["global"]["mimo:config"])
    with (tmp_path / "out").open("rb") as file:
        today = mimo.transmit(config, transfer.packets_of(file, transfer.identify(file, 1000)))
    then = np.fromfile(stored.with_suffix(".sigmf-data"), "<i2") / 32767
    np.testing.assert_allclose(then, today.T.copy().view(np.float32).ravel(), atol=3e-3)
