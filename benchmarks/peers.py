"""What we measure ourselves against, each at its best settings."""

import itertools
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.mimo import _native
from gnuradio.mimo._lab.kernel_trials import noise
from numpy.typing import NDArray

Array = NDArray[Any]
# A shared machine speeds up and slows down, so the two sides take turns, and each keeps its best.
ROUNDS = 3


def gaussian(rng: np.random.Generator, *shape: int) -> Array:
    return np.asarray(noise(rng, shape, 1))


def each_target() -> Iterator[str]:
    """Forces this CPU's best instruction set, and then AVX2 if that is another."""
    targets = _native.simd_targets()
    for target in dict.fromkeys([targets[0], "AVX2" if "AVX2" in targets else targets[0]]):
        _native.force_simd_target(target)
        print(f"\n{target}{', the best here' * (target == targets[0])}:\n")
        yield target
    _native.force_simd_target(targets[0])


def cpu_seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The best of several runs, over all threads."""
    best = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        work()
        best = min(best, time.process_time() - start)
    return best


@cache
def _itpp_folder() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    source = Path(__file__).with_name("itpp_sphere.cc")
    subprocess.run(["g++", "-O3", source, "-litpp", "-o", f"{folder.name}/sphere"], check=True)
    return folder


def itpp_real(y: Array, H: Array, noise_energy: float, levels: int) -> tuple[float, Array]:
    """Vectors per CPU-second, and the decided unit-energy PAM points."""
    folder = _itpp_folder().name
    data = Path(folder, "problems")
    problems = np.hstack([H.swapaxes(1, 2).reshape(len(H), -1), y]).astype(float)
    seconds = []
    for radius, step in itertools.product((1.5, 2.0), (1.2, 1.5)):
        problems.tofile(data)
        arguments = [data, *H.shape, levels, radius * noise_energy**0.5, step]
        seconds.append(float(subprocess.check_output([f"{folder}/sphere", *map(str, arguments)])))
    return len(H) / min(seconds), np.fromfile(data).reshape(len(H), -1)


def itpp_sphere(y: Array, H: Array, noise_var: float, n_points: int) -> tuple[float, Array]:
    """Vectors per CPU-second, and the decided QAM points."""
    real_H = np.block([[H.real, -H.imag], [H.imag, H.real]]) / 2**0.5
    real_y = np.hstack([y.real, y.imag])
    rate, x = itpp_real(real_y, real_H, H.shape[1] * noise_var, round(n_points**0.5))
    in_phase, quadrature = np.split(x / 2**0.5, 2, axis=1)
    return rate, in_phase + 1j * quadrature


def numpy_mmse(y: Array, H: Array, noise_var: float, n_points: int) -> tuple[float, Array]:
    """Vectors per CPU-second of batched unbiased MMSE, and the decided QAM points."""
    edge = (n_points**0.5 - 1) / 2
    spacing = (6 / (n_points - 1)) ** 0.5

    def detect() -> Array:
        Hh = H.conj().swapaxes(1, 2)
        inverse = np.linalg.inv(Hh @ H + noise_var * np.eye(H.shape[2], dtype=np.float32))
        gain = 1 - noise_var * np.einsum("bii->bi", inverse).real
        x = (inverse @ (Hh @ y[..., None]))[..., 0] / (gain * spacing)
        levels: Array = np.clip(np.rint(x.view(np.float32) + edge), 0, 2 * edge)
        return levels

    return len(H) / cpu_seconds(detect, 3), ((detect() - edge) * spacing).view(np.complex64)
