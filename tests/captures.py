"""Recordings written with plain NumPy, and the command run in this process."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from gnuradio import mimo

from gr_mimo import transfer
from gr_mimo.main import main

DATA = np.random.default_rng(1).bytes(3500)


def frames(**link):
    """Writes DATA to "in", and gives the (n_tx, N) samples that carry it."""
    Path("in").write_bytes(DATA)
    with Path("in").open("rb") as file:
        packets = list(transfer.packets_of(file, transfer.identify(file, 1000)))
    return np.pad(mimo.transmit(mimo.LinkConfig(**link), packets), ((0, 0), (100, 100)))


def steps(n_rx=2, length=1000, seed=1):
    """Samples that every type holds exactly, 8-bit integers included."""
    parts = np.random.default_rng(seed).integers(-128, 128, (n_rx, 2 * length)) / 128
    return parts.astype(np.float32).view(np.complex64)


def numbers(samples, dtype):
    """(n_rx, N) samples as interleaved numbers, with integers at a full scale of 1."""
    dtype = np.dtype(dtype)
    values = np.atleast_2d(samples).T.astype(complex, order="C").view(float)
    if dtype.kind != "f":
        values = np.rint((values + (dtype.kind == "u")) * 2 ** (8 * dtype.itemsize - 1))
    return values.astype(dtype)


def save_sigmf(name, samples, captures=(), **core):
    numbers(samples, "<f4").tofile(f"{name}.sigmf-data")
    fields = {"datatype": "cf32_le", "num_channels": len(np.atleast_2d(samples)), **core}
    document = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": [{f"core:{key}": value for key, value in c.items()} for c in captures],
    }
    Path(f"{name}.sigmf-meta").write_text(json.dumps(document))
    return f"{name}.sigmf-meta"


def oversampled(samples, factor):
    """By padding the spectrum, which shares nothing with the module's filter."""
    spectrum = np.fft.fft(samples[:, : samples.shape[1] // 20 * 20])
    length = spectrum.shape[1]
    zeros = np.zeros((len(samples), round(length * (factor - 1))))
    wide = np.hstack([spectrum[:, : length // 2], zeros, spectrum[:, length // 2 :]])
    return (np.fft.ifft(wide) * factor).astype(np.complex64)


def run(capsys, *arguments):
    """Gives what commands.gr_mimo gives."""
    capsys.readouterr()
    try:
        status = main(list(map(str, arguments)))
    except SystemExit as end:
        status = end.code
    stdout, stderr = capsys.readouterr()
    return SimpleNamespace(returncode=status, stdout=stdout, stderr=stderr)


def receive(capsys, source, *flags):
    """Checks that DATA arrives, and gives the run."""
    Path("out").unlink(missing_ok=True)
    result = run(capsys, "rx", "--source", source, "--output", "out", *flags)
    assert result.returncode == 0, result.stderr
    assert Path("out").read_bytes() == DATA
    return result
