"""gr_mimo rx --frames"""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo

from gr_mimo.main import main
from rooms import in_a_room, link


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_file_holds_what_receive_frames_gives():
    samples = np.hstack([in_a_room(link(), 10, 6, size)[1] for size in (100, 700)])
    np.save("air.npy", samples)
    assert main(["rx", "--source", "air.npy", "--frames", "frames.npz"]) == 0
    frames, saved = mimo.receive_frames(mimo.LinkConfig(), samples), dict(np.load("frames.npz"))
    assert (saved["version"], len(saved["H"]), set(saved["crc_ok"])) == (1, 12, {False, True})
    for i, frame in enumerate(frames):
        y, payload = (saved[x][slice(*saved[f"{x}_start"][i : i + 2])] for x in ("y", "payload"))
        np.testing.assert_array_equal(y, frame.y)
        assert payload.tobytes() == (frame.payload or b"")
        for name in ("H", "noise_var"):
            np.testing.assert_array_equal(saved[name][i], getattr(frame, name))
        assert {key: saved[key][i] for key in frame.stats} == frame.stats
    np.testing.assert_array_equal(saved["frequencies"], frames[0].frequencies)


def test_a_file_and_all_its_frames_at_once():
    Path("in").write_bytes(bytes(range(250)) * 10)
    assert main(["tx", "--input", "in", "--sink", "air.sigmf-meta", "--repeat", "40"]) == 0
    assert main(["rx", "--source", "air.sigmf-meta", "--output", "out", "--frames", "f.npz"]) == 0
    assert Path("out").read_bytes() == Path("in").read_bytes()
    assert np.load("f.npz")["sequence"].tolist() == list(range(120))


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ([], 2, "--output for a file, --frames"),
        (["--frames", "air.npy"], 2, "would overwrite"),
        (["--frames", "old.npz", "--output", "old.npz"], 2, "would overwrite"),
        (["--frames", "old.npz"], 1, "no frame arrived"),
    ],
)
def test_nothing_is_overwritten_in_vain(flags, status, message, capsys):
    np.save("air.npy", np.zeros((2, 5000), np.complex64))
    Path("old.npz").write_text("old")
    assert main(["rx", "--source", "air.npy", *flags]) == status
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == ["air.npy", "old.npz"]
    assert Path("old.npz").read_text() == "old"
