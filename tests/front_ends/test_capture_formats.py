"""Captures as other programs write them, read back to the sample."""

import copy
import gzip
import os
import pickle
import struct
import threading
import tracemalloc
import wave
from pathlib import Path

import h5py
import numpy as np
import pmt
import pytest
import scipy.io
from gnuradio import blocks, gr, mimo
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from captures import frames, numbers, oversampled, receive, run, save_sigmf, steps

pytestmark = [pytest.mark.usefixtures("in_tmp_path"), pytest.mark.filterwarnings("error")]
SAMPLES = steps()


def assert_reads(source, rate=None, expected=SAMPLES, **settings):
    recording = mimo.Recording(source, **settings)
    assert (recording.n_rx, recording.length, recording.sample_rate) == (*expected.shape, rate)
    assert recording.samples().dtype == np.complex64
    assert_array_equal(recording.samples(), expected)
    assert_array_equal(recording.samples(123, 456), expected[:, 123:579])
    assert_array_equal(np.hstack(list(recording.pieces(333))), expected)


@pytest.mark.parametrize(
    ("kind", "dtype"),
    {"cf32": "f4", "fc64": "f8", "cs32": "i4", "SC16": "i2", "cs8": "i1", "cu8": "u1"}.items(),
)
def test_raw_files_for_each_antenna_or_interleaved(kind, dtype):
    for antenna, row in enumerate(SAMPLES):
        numbers(row, dtype).tofile(f"{antenna}.{kind}")
    assert_reads(f"0.{kind},1.{kind}")
    numbers(SAMPLES, dtype).tofile("both.bin")
    assert_reads(Path("both.bin"), format=kind, n_rx=2)
    Path(f"both.{kind}.gz").write_bytes(gzip.compress(Path("both.bin").read_bytes()))
    assert_reads(f"both.{kind}.gz", 2e6, n_rx=2, sample_rate=2e6)


def test_raw_samples_that_begin_as_a_compressed_file_does():
    Path("a.cu8").write_bytes(b"\x1f\x8b\x08\x80")
    assert_array_equal(mimo.Recording("a.cu8").samples() * 128, [[-97 + 11j, -120]])


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4", "f8"])
def test_wav_from_scipy(dtype):
    scipy.io.wavfile.write("a.wav", 2_000_000, numbers(SAMPLES, dtype))
    with Path("a.wav").open("ab") as file:
        file.write(b"LIST" + struct.pack("<I", 40) + bytes(range(40)))
    assert_reads("a.wav", 2e6)


def test_wav_of_24_bits_and_from_a_recorder_that_was_killed():
    with wave.open("a.wav", "wb") as file:
        file.setparams((4, 3, 48000, 0, "NONE", ""))
        file.writeframes(numbers(SAMPLES, "<i4").view(np.uint8).reshape(-1, 4)[:, 1:].tobytes())
    assert_reads("a.wav", 48000)
    whole = Path("a.wav").read_bytes()
    Path("a.wav").write_bytes(whole[:40] + bytes(4) + whole[44:] + b"cut")
    assert_reads("a.wav", 48000)


@pytest.mark.parametrize("container", ["FORMAT_WAV", "FORMAT_RF64"])
def test_wav_from_gnu_radio(container):
    graph = gr.top_block()
    sink = blocks.wavfile_sink("a.wav", 4, 10**6, getattr(blocks, container), blocks.FORMAT_FLOAT)
    for port, values in enumerate(numbers(SAMPLES, "f4").T):
        graph.connect(blocks.vector_source_f(values), (sink, port))
    graph.run()
    sink.close()
    assert_reads("a.wav", 1e6)


PAIRS = np.stack([SAMPLES.real, SAMPLES.imag], axis=-1)
LAYOUTS = {
    "rows": SAMPLES,
    "columns": SAMPLES.T.copy(),
    "fortran": np.asfortranarray(SAMPLES),
    "big-endian": SAMPLES.T.astype(">c16"),
    "pairs": PAIRS,
    "records": PAIRS.view([("re", "f4"), ("im", "f4")]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_numpy_files(layout):
    np.save("a.npy", LAYOUTS[layout])
    assert_reads("a.npy")
    np.savez_compressed("a.npz", capture=LAYOUTS[layout], fs=5e6, note="on the roof")
    assert_reads("a.npz", 5e6)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("layout", ["rows", "columns", "pairs"])
def test_mat_files(layout, compressed):
    variables = {"note": "text", "more": {"a": 1}, "rx": LAYOUTS[layout], "Fs": 5e6}
    scipy.io.savemat("a.mat", variables, do_compression=compressed)
    assert_reads("a.mat", 5e6)


def test_a_mat_file_of_version_7_3():
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        pairs = SAMPLES.T.copy().view([("real", "f4"), ("imag", "f4")])
        file.create_dataset("rx", data=pairs, compression="gzip")
        file["fs"] = [[5e6]]
    with Path("a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")
    assert_reads("a.mat", 5e6)


def test_one_of_several_arrays_must_be_chosen():
    np.savez("a.npz", sent=SAMPLES[::-1], heard=SAMPLES)
    with pytest.raises(ValueError, match=r"heard \(2, 1000\): choose as in a.npz:sent"):
        mimo.Recording("a.npz")
    assert_reads("a.npz:heard")


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("segment", [250, 10**6])
def test_file_meta_sink_with_vectors_tags_and_segments(detached, segment):
    extra = pmt.to_pmt({"rx_freq": 2.4e9})
    tag = gr.tag_utils.python_to_tag((300, pmt.intern("rx_freq"), pmt.from_double(1e9), pmt.PMT_F))
    graph = gr.top_block()
    sink = blocks.file_meta_sink(
        16, "a.cfile", 2e6, 1, blocks.GR_FILE_FLOAT, True, segment, extra, detached
    )
    graph.connect(blocks.vector_source_c(SAMPLES.T.ravel(), False, 2, [tag]), sink)
    graph.run()
    sink.close()
    del graph, sink
    assert_reads("a.cfile", 2e6)

    # The last header as it is while the sink still writes
    headers = Path("a.cfile.hdr" if detached else "a.cfile")
    before, key, after = headers.read_bytes().rpartition(b"\x05bytes\x0b")
    assert key
    headers.write_bytes(before + key + bytes(8) + after[8:])
    assert_reads("a.cfile", 2e6)


def feed(path, data):
    os.mkfifo(path)
    threading.Thread(target=Path(path).write_bytes, args=[data], daemon=True).start()


def test_a_pipe_is_read_once_as_it_comes():
    feed("raw", numbers(SAMPLES, "i2").tobytes())
    recording = mimo.Recording("raw", "cs16", n_rx=2)
    assert recording.length is None
    assert_array_equal(np.hstack(list(recording.pieces(300))), SAMPLES)
    with pytest.raises(ValueError, match="only once"):
        recording.samples()
    np.save("a.npy", SAMPLES)
    feed("described", Path("a.npy").read_bytes())
    assert_reads("described")


def test_copies_and_the_ends_of_a_recording():
    recording = mimo.Recording(save_sigmf("a", SAMPLES), sample_rate=3e6)
    for other in (pickle.loads(pickle.dumps(recording)), copy.deepcopy(recording)):
        assert other.sample_rate == 3e6
        assert_array_equal(other.samples(990, 100), SAMPLES[:, 990:])
    assert recording.samples(5000).shape == recording.samples(0, 0).shape == (2, 0)
    with pytest.raises(ValueError, match="start=-1"):
        recording.samples(-1)


@pytest.mark.parametrize("rate", [0.5e6, 1e6 / 2.4, 1e6 / 2.048, 1.25e6, 999_123.0])
def test_resampling_keeps_a_tone_and_removes_an_alias(rate):
    def tones(frequency, sample_rate, count):
        return np.exp(2j * np.pi * frequency / sample_rate * np.arange(count))

    inside = 0.42 * min(rate, 1e6)
    alias = tones(-0.6 * rate, 1e6, 6000) * (rate < 0.8e6)
    recording = mimo.Recording(save_sigmf("a", tones(inside, 1e6, 6000) + alias, sample_rate=1e6))
    whole = recording.samples(rate=rate)
    assert whole.shape == (1, pytest.approx(6000 * rate / 1e6, abs=1))
    assert_allclose(whole[0, 30:-30], tones(inside, rate, whole.size)[30:-30], atol=2e-3)
    assert_allclose(np.hstack(list(recording.pieces(1001, rate))), whole, atol=1e-5)


@pytest.mark.parametrize("factor", [2, 2.4])
def test_rx_resamples_to_its_rate(capsys, factor):
    fast = oversampled(frames(modulation="64qam"), factor)
    name = save_sigmf("fast", fast, sample_rate=factor * 1e6)
    assert "resampled to 1000000" in receive(capsys, name, "--rate", "1e6").stdout
    numbers(fast, "i2").tofile("fast.cs16")
    receive(capsys, "fast.cs16", "--rx", 2, "--capture-rate", f"{factor}M", "--rate", "1e6")


def test_what_tx_wrote_is_resampled_only_if_it_really_has_another_rate(capsys):
    samples = frames()
    run(capsys, "tx", "--input", "in", "--sink", "a.sigmf-meta", "--rate", "2e6")
    assert receive(capsys, "a.sigmf-meta").stderr == ""
    for rate in ("1e6", "5e6"):
        assert "has no effect" in receive(capsys, "a.sigmf-meta", "--rate", rate).stderr
    late = np.pad(oversampled(samples, 2), ((0, 0), (400_000, 0)))
    numbers(late, "f4").tofile("a.sigmf-data")
    assert receive(capsys, "a.sigmf-meta", "--rate", "1e6").stderr == ""
    run(capsys, "tx", "--input", "in", "--sink", "a.sigmf-meta", "--padding", 400_000)
    for rate in ("2e6", "1.01e6"):
        receive(capsys, "a.sigmf-meta", "--rate", rate)


@pytest.mark.parametrize("name", ["a.cs16", "a.cs16.gz", "a.npz", "a.mat"])
def test_memory_does_not_grow_with_a_recording(name):
    silence = np.zeros(1 << 22, np.complex64)
    {
        "a.cs16": lambda: silence.tofile(name),
        "a.cs16.gz": lambda: Path(name).write_bytes(gzip.compress(silence.tobytes(), 1)),
        "a.npz": lambda: np.savez_compressed(name, silence),
        "a.mat": lambda: scipy.io.savemat(name, {"x": silence}, do_compression=True),
    }[name]()
    tracemalloc.start()
    try:
        assert sum(piece.size for piece in mimo.Recording(name).pieces()) >= silence.size
        assert tracemalloc.get_traced_memory()[1] < silence.nbytes / 4
    finally:
        tracemalloc.stop()


def test_a_huge_recording_is_read_in_parts_and_refused_whole():
    with Path("a.cs8").open("wb") as file:
        file.truncate(1 << 40)
    recording = mimo.Recording("a.cs8")
    assert recording.samples(recording.length - 5).shape == (1, 5)
    with pytest.raises(ValueError, match="pieces"):
        recording.samples()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("real.npy", "real-valued"),
        ("cut.npy", "cut short"),
        ("cube.npy", r"use \(n_rx, N\)"),
        ("objects.npy", "no array of numbers"),
        ("mono.wav", "1 WAV channel"),
        ("text.mat", "save it with -v7"),
        ("cut.cf32.gz", "cannot be unpacked"),
        ("a.wav,b.wav", "one sample rate"),
        ("a.wav,", "empty name"),
    ],
)
def test_what_cannot_be_read_is_refused(source, message):
    np.save("real.npy", np.ones(100))
    np.save("cube.npy", np.ones((3, 3, 100), complex))
    np.save("objects.npy", np.array([{}]))
    np.save("cut.npy", SAMPLES)
    os.truncate("cut.npy", 5000)
    for name, rate, channels in (("mono", 8000, 1), ("a", 8000, 2), ("b", 9000, 2)):
        scipy.io.wavfile.write(f"{name}.wav", rate, np.zeros((10, channels), np.int16))
    Path("text.mat").write_text("# Created by Octave")
    Path("cut.cf32.gz").write_bytes(gzip.compress(SAMPLES.tobytes())[:-100])
    with pytest.raises(ValueError, match=message):
        mimo.Recording(source)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.npz", "a.mat", "z.mat"])
@given(st.integers(0, 260), st.binary(min_size=1, max_size=4), st.booleans())
def test_a_damaged_header_is_read_or_refused_and_never_crashes(name, at, damage, cut):
    scipy.io.wavfile.write("a.wav", 8000, numbers(SAMPLES, "i2"))
    np.save("a.npy", SAMPLES)
    np.savez("a.npz", SAMPLES)
    scipy.io.savemat("a.mat", {"x": SAMPLES})
    scipy.io.savemat("z.mat", {"x": SAMPLES}, do_compression=True)
    whole = Path(name).read_bytes()
    Path(name).write_bytes(whole[:at] + damage + (b"" if cut else whole[at + len(damage) :]))
    try:
        outcome = str(mimo.Recording(name).samples().dtype)
    except ValueError as error:
        outcome = str(error)
    assert outcome == "complex64" or name in outcome
