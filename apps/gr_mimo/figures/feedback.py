"""The closed loop: Monteiro's chapter 7, and what coarse or late reports cost."""

from typing import Any

from .claims import gain
from .figure import Axis, Family, Figure, square

PRECODERS = ("ldl", "svd", "gmd")


def precoded(**settings: Any) -> list[Family]:
    return [({"osic": name}, square(4, "16qam", precoder=name, **settings)) for name in PRECODERS]


FIGURES = {
    "monteiro-7": Figure(
        "Monteiro, chapter 7: 4x4 16qam, exact feedback, cancellation",
        range(10, 51, 4),
        [
            *precoded(report_bits=None),
            ({"mmse": "open loop, MMSE", "sphere": "open loop, ML"}, square(4, "16qam")),
        ],
        floor=5e-4,
        symbols=1e6,
        claims=[gain("ldl", "svd", 1e-3, "a gain"), gain("gmd", "ldl", 1e-3, "")],
    ),
    "feedback-bits": Figure(
        "4x4 16qam, cancellation, 25 dB",
        [25],
        precoded(),
        symbols=5e5,
        against=Axis("report_bits", "Bits for each coefficient", range(2, 11), ["report_bits"]),
    ),
    "feedback-delay": Figure(
        "4x4 16qam, cancellation, 25 dB, Jakes fading",
        [25],
        precoded(doppler=1e-3),
        symbols=5e5,
        against=Axis(
            "feedback_delay",
            "Feedback delay (thousandths of a Doppler period)",
            [0, 5, 10, 20, 40, 60, 100, 150, 200, 300],
            ["feedback_delay"],
        ),
    ),
}
