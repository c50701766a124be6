"""What a second thread gains, by the clock on the wall."""

import timeit
from functools import partial

import numpy as np
from gnuradio import mimo

from detectors import problems


def report() -> None:
    print("| Detector, 4x4 16qam at 20 dB | Gain from two threads | Same results |")
    print("|---|---|---|")
    _, y, H, noise_var = problems(4, "16qam", 20)
    for name, method in [("lll-sic", "detect"), ("sphere", "detect"), ("k-best", "llr")]:
        one, two = (
            partial(getattr(mimo.Detector(name, "16qam", threads=n), method), y, H, noise_var)
            for n in (1, 2)
        )
        seconds = np.min(
            [[timeit.timeit(run, number=1) for run in (one, two)] for _ in range(10)], 0
        )
        print(
            f"| `{name}`{' LLRs' * (method == 'llr')} | {seconds[0] / seconds[1]:.2f} "
            f"| {np.array_equal(one(), two())} |"
        )
