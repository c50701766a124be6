from dataclasses import dataclass

from . import _native
from ._arguments import real_number, text, truth, whole_number
from ._detector_function import DetectorFunction, title
from ._stock_constellation import named_if_stock


@dataclass(frozen=True)
class LinkConfig:
    """The packet link's settings. An impossible link is a ValueError that says what would work.

    Both ends must agree on n_tx, fft_len and cp_len. The receiver reads scheme, spreading,
    modulation, fec and code from each frame's header.

    `code` is "convolutional" or "ldpc", which needs less SNR, and `fec` is its rate: see
    docs/codes.md.

    `detector` is a name, or a function as for mimo.Detector.

    A `precoder` closes the loop, and `streams`, `water_filling` and the `report_` fields tune it:
    see docs/closed-loop.md.

    With `adapt`, feedback chooses each frame's scheme, modulation and fec, so those fields and
    `spreading` are not used. With a `precoder` as well, it chooses the number of streams, up to
    `streams`, and whether to precode: see docs/adaptation.md.
    """

    n_tx: int = 2
    n_rx: int = 2
    scheme: str = "multiplex"
    spreading: int = 1
    modulation: str = "qpsk"
    fec: str = "1/2"
    detector: str | DetectorFunction = "auto"
    precoder: str | None = None
    fft_len: int = 64
    cp_len: int = 16
    streams: int | None = None
    water_filling: bool = False
    report_bits: int | None = 8
    report_every: int = 1
    report_groups: int | None = None
    report_lifetime: int = 256
    report_timeout: float | None = 2.0
    code: str = "convolutional"
    adapt: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "modulation", named_if_stock(self.modulation))
        for name in (
            "n_tx",
            "n_rx",
            "spreading",
            "fft_len",
            "cp_len",
            "report_every",
            "report_lifetime",
        ):
            object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        for name in ("streams", "report_bits", "report_groups"):
            if (value := getattr(self, name)) is not None:
                if (count := whole_number(name, value)) < 1:
                    raise ValueError(f"{name}={value} does not work: use 1 or more, or None")
                object.__setattr__(self, name, count)
        for name, choices in CHOICES.items():
            if name != "detector" and (name != "precoder" or self.precoder is not None):
                text(name, getattr(self, name), choices)
        for name in ("water_filling", "adapt"):
            object.__setattr__(self, name, truth(name, getattr(self, name)))
        if self.report_timeout is not None:
            timeout = real_number("report_timeout", self.report_timeout)
            object.__setattr__(self, "report_timeout", timeout)
        _native.check_link(self)

    def __str__(self) -> str:
        precoder = f", precoder {self.precoder}" if self.precoder else ""
        if self.adapt:
            code = "LDPC" if self.code == "ldpc" else self.code
            detector = title(self.detector)
            return f"{self.n_tx}x{self.n_rx} adaptive, {code}, detector {detector}{precoder}"
        fec = f"LDPC {self.fec}" if self.code == "ldpc" else self.fec
        return (
            f"{self.n_tx}x{self.n_rx} {self.scheme}, spreading {self.spreading}, FEC {fec}, "
            f"detector {title(self.detector)}{precoder}, {self.modulation}"
        )


CHOICES: dict[str, list[str]] = {
    "scheme": _native.schemes,
    "modulation": _native.modulations,
    "fec": _native.code_rates,
    "detector": _native.detectors,
    "precoder": _native.precoders,
    "code": _native.codes,
}
