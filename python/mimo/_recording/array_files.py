"""NumPy's and MATLAB's files, for recordings and for measured channels alike."""

import math
from pathlib import Path

import numpy as np

from .._offline import Samples
from .archives import is_zip, members_of
from .blobs import Blob
from .captures import Capture, Span
from .matlab import is_mat, mat_arrays
from .stored_arrays import StoredArray, is_npy, npy_array

RATE_NAMES = ("sample_rate", "samp_rate", "samplerate", "fs", "rate")


def split_name(source: str) -> tuple[Path, str | None]:
    """FILE:NAME chooses one array of a file, or one recording of an archive."""
    file, colon, name = source.rpartition(":")
    is_choice = colon and not Path(source).exists() and Path(file).is_file()
    return (Path(file), name) if is_choice else (Path(source), None)


def holds_arrays(blob: Blob) -> bool:
    head = blob.read(0, 128)
    if is_zip(head):
        return all(name.endswith(".npy") for name in members_of(blob))
    return is_npy(head) or is_mat(head)


def arrays_in(blob: Blob) -> dict[str, StoredArray]:
    """By name, which is empty for the one array of a .npy file."""
    head = blob.read(0, 128)
    if is_mat(head):
        return mat_arrays(blob)
    members = members_of(blob) if is_zip(head) else {"": lambda: blob}
    arrays = {name.removesuffix(".npy"): npy_array(member()) for name, member in members.items()}
    return {name: array for name, array in arrays.items() if array}


def choose(file: str, arrays: dict[str, StoredArray], wanted: str | None, usual: str) -> str:
    """The array that is asked for, or has the usual name, or is the only one that could be it."""
    if (wanted or usual) in arrays:
        return wanted or usual
    large = [name for name, array in arrays.items() if array.size > 1]
    likely = [name for name in large if arrays[name].is_complex] or large or list(arrays)
    if len(likely) == 1 and not wanted:
        return likely[0]
    if not arrays:
        raise ValueError(f"{file} has no array of numbers; structs, cells and objects are not read")
    listed = ", ".join(f"{name} {array.shape}" for name, array in list(arrays.items())[:20])
    raise ValueError(f"{file} holds {listed}: choose as in {file}:{likely[0]}")


def open_samples(blob: Blob, wanted: str | None) -> Capture:
    """Time is the longest axis. Real numbers need an axis of two, for I and Q."""
    arrays = arrays_in(blob)
    array = arrays[choose(blob.name, arrays, wanted, "samples")]
    time = int(np.argmax([length or math.inf for length in array.shape]))
    others = [length for axis, length in enumerate(array.shape) if axis != time and length != 1]
    if not array.is_complex and others[-1:] != [2]:
        raise ValueError(
            f"{blob.name} holds real-valued samples, of shape {array.shape}: the receiver needs "
            "complex ones, or I and Q on a last axis of 2"
        )
    antennas = others if array.is_complex else others[:-1]
    if len(antennas) > 1:
        raise ValueError(f"{blob.name} has shape {array.shape}: use (n_rx, N) or (N, n_rx)")
    channels = math.prod(antennas)

    def decode(first: int, count: int) -> Samples:
        values = np.moveaxis(array.slice(time, first, count), time, -1).reshape(channels, -1, count)
        samples = values[:, 0] if array.is_complex else values[:, 0] + 1j * values[:, 1]
        return samples.astype(np.complex64, copy=False)

    capture = Capture(blob.name, channels, decode, 1, [Span(0, array.shape[time], 0)])
    if capture.length:
        with np.errstate(all="ignore"):
            decode(0, 1)  # A file that is cut short is refused now, not halfway.
    scalars = {name.lower(): a for name, a in arrays.items() if a.size == 1 and not a.is_complex}
    rates = (float(scalars[name].whole().item()) for name in RATE_NAMES if name in scalars)
    capture.sample_rate = next((rate for rate in rates if 0 < rate < math.inf), None)
    return capture
