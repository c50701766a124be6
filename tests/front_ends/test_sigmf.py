"""SigMF by its specification: collections, archives, indices, checksums and extensions."""

import hashlib
import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo
from numpy.testing import assert_array_equal

from captures import frames, numbers, receive, run, save_sigmf, steps
from commands import assert_refused

pytestmark = [pytest.mark.usefixtures("in_tmp_path"), pytest.mark.filterwarnings("error")]
SAMPLES = steps()


def sha512(name):
    return hashlib.sha512(Path(name).read_bytes()).hexdigest()


def save_collection(samples=SAMPLES, entry=dict):
    """The antennas' order is not that of their names."""
    streams = []
    for name, row in zip(["west", "east"], samples, strict=True):
        fields = {"name": name, "hash": sha512(save_sigmf(name, row, sample_rate=2e6))}
        streams.append(entry(fields))
    text = json.dumps({"collection": {"core:version": "1.2.0", "core:streams": streams}})
    Path("array.sigmf-collection").write_text(text)
    return "array.sigmf-collection"


def pack(*names):
    with tarfile.open("all.sigmf", "w") as archive:
        for name in names:
            for path in Path().glob(f"{name}.sigmf-*"):
                archive.add(path, path if name == "array" else f"{name}/{path}")
    return "all.sigmf"


def samples_of(source, **settings):
    return mimo.Recording(source, **settings).samples()


@pytest.mark.parametrize("entry", [dict, lambda fields: list(fields.values())])
def test_a_collection_gives_its_streams_in_order(entry):
    recording = mimo.Recording(save_collection(entry=entry))
    assert recording.sample_rate == 2e6
    assert_array_equal(recording.samples(), SAMPLES)
    assert_array_equal(samples_of(pack("east", "west", "array")), SAMPLES)


def test_a_name_whose_accent_stands_apart_from_its_letter():
    save_sigmf("e\N{COMBINING ACUTE ACCENT}", SAMPLES)
    Path("a.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": [["é"]]}}))
    assert_array_equal(samples_of("a.sigmf-collection"), SAMPLES)


def test_the_sigmf_package_writes_and_reads_as_we_read():
    sigmf = pytest.importorskip("sigmf", reason="pip could not install the sigmf package")
    for name, row in zip("ab", SAMPLES, strict=True):
        numbers(row, "<i2").tofile(f"{name}.sigmf-data")
        theirs = sigmf.SigMFFile(
            data_file=f"{name}.sigmf-data", global_info={"core:datatype": "ci16_le"}
        )
        theirs.add_capture(0)
        theirs.tofile(name)
    theirs.archive("theirs.sigmf")
    assert_array_equal(samples_of("theirs.sigmf")[0], theirs.read_samples())
    sigmf.SigMFCollection(["a.sigmf-meta", "b.sigmf-meta"]).tofile("both")
    assert_array_equal(samples_of("both.sigmf-collection"), SAMPLES)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("gztar", "a.sigmf.gz"),
        ("xztar", "a.sigmf.xz"),
        ("zip", "a.sigmf.zip"),
        ("bztar", "a.sigmf"),
    ],
)
def test_compressed_archives(kind, name):
    Path("folder").mkdir()
    save_collection()
    for path in Path().glob("*.sigmf-*"):
        path.rename(f"folder/{path}")
    Path("folder/._east.sigmf-meta").write_bytes(b"\0\5\26\7")
    Path(shutil.make_archive("packed", kind, base_dir="folder")).rename(name)
    assert_array_equal(samples_of(name), SAMPLES)


def test_an_archive_of_several_recordings():
    save_sigmf("ch2", SAMPLES[0])
    save_sigmf("ch10", SAMPLES[1])
    with pytest.warns(UserWarning, match="ch2, ch10, taken as antennas"):
        assert_array_equal(samples_of(pack("ch10", "ch2")), SAMPLES)
    assert_array_equal(samples_of("all.sigmf:ch10,all.sigmf:ch2"), SAMPLES[::-1])
    save_sigmf("monday", SAMPLES)
    save_sigmf("tuesday", -SAMPLES)
    with pytest.raises(ValueError, match=r"holds monday, tuesday: choose as in all\.sigmf:monday"):
        samples_of(pack("monday", "tuesday"))
    assert_array_equal(samples_of("all.sigmf:tuesday"), -SAMPLES)


@pytest.mark.parametrize(("offset", "base"), [(0, 0), (5000, 5000), (5000, 0)])
def test_headers_and_trailing_bytes_in_a_dataset_that_has_an_offset(offset, base):
    data = numbers(SAMPLES, "<f4").tobytes()
    Path("a.cf32").write_bytes(b"abc" + data[: 16 * 400] + b"defgh" + data[16 * 400 :] + b"z" * 40)
    captures = [{"sample_start": base + s, "header_bytes": h} for s, h in ((400, 5), (0, 3))]
    name = save_sigmf("a", -SAMPLES, captures, dataset="a.cf32", trailing_bytes=40, offset=offset)
    assert_array_equal(samples_of(name), SAMPLES)
    assert_array_equal(samples_of("a.cf32"), SAMPLES)


def test_antennas_stay_aligned_where_one_began_late_and_the_other_lost_samples():
    save_sigmf("a", SAMPLES[0, 30:], offset=10**9 + 30)
    segments = [(0, 10**9), (500, 10**9 + 600)]
    captures = [{"sample_start": start, "global_index": index} for start, index in segments]
    save_sigmf("b", np.delete(SAMPLES[1], np.s_[500:600]), captures)
    expected = SAMPLES.copy()
    expected[0, :30] = expected[1, 500:600] = 0
    with pytest.warns(UserWarning, match=r"a.sigmf-data lacks 30 |b.sigmf-data lacks 100 "):
        assert_array_equal(samples_of("a,b"), expected)


def test_a_jump_of_hours_is_shortened_and_unrelated_counters_are_set_aside():
    save_sigmf("a", SAMPLES, [{"sample_start": 0}, {"sample_start": 500, "global_index": 10**12}])
    with pytest.warns(UserWarning, match="lacks"):
        assert_array_equal(samples_of("a"), np.insert(SAMPLES, [500] * 65536, 0, axis=1))
    save_sigmf("a", SAMPLES[0], offset=7)
    save_sigmf("b", SAMPLES[1], offset=10**9)
    with pytest.warns(UserWarning, match="do not overlap"):
        assert_array_equal(samples_of("a,b"), SAMPLES)


def test_checksums_of_data_and_of_a_collections_metadata(capsys):
    samples = frames()
    save_sigmf("a", samples)
    name = save_sigmf("a", samples, sha512=sha512("a.sigmf-data").upper())
    receive(capsys, name)
    with Path("a.sigmf-data").open("r+b") as file:
        file.write(b"\1")
    for source in (name, pack("a")):
        assert_refused(run(capsys, "rx", "--source", source, "--output", "out"), "SHA-512")
        receive(capsys, source, "--ignore-checksum")
    save_collection()
    save_sigmf("east", SAMPLES[1])
    with pytest.raises(ValueError, match=r"east\.sigmf-meta does not match"):
        samples_of("array.sigmf-collection")
    assert_array_equal(samples_of("array.sigmf-collection", verify=False), SAMPLES)


@pytest.mark.parametrize(
    "extensions",
    [
        [{"name": "antenna", "version": "1.0.0", "optional": True}],
        [{"name": "mimo", "version": "1.0.0", "optional": False}],
        {"antenna": "optional"},
    ],
)
def test_extensions_that_are_optional_or_ours(extensions):
    assert_array_equal(samples_of(save_sigmf("a", SAMPLES, extensions=extensions)), SAMPLES)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (
            {"extensions": [{"name": "packed", "optional": False}]},
            "requires the extension 'packed'",
        ),
        ({"extensions": {"packed": "v1.0"}}, "requires the extension 'packed'"),
        ({"version": "2.0.0"}, "reads SigMF 1"),
        ({"metadata_only": True, "dataset": "gone"}, "metadata only"),
        ({"num_channels": 10**9}, "the limit is 64"),
        ({"offset": "5"}, "core:offset is '5'"),
        ({"Trailing-Bytes": 8}, "write 'core:trailing_bytes'"),
    ],
)
def test_metadata_that_we_might_misread_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        samples_of(save_sigmf("a", SAMPLES, **fields))


def test_a_field_with_two_values_is_refused():
    meta = Path(save_sigmf("a", SAMPLES))
    meta.write_text(meta.read_text().replace('{"core:', '{"core:num_channels": 1, "core:'))
    with pytest.raises(ValueError, match="'core:num_channels' two values"):
        samples_of(meta)
