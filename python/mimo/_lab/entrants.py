"""The detectors that a sweep compares."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .._detector import Detector
from .._detector_function import DetectorFunction, title
from .experiment import parse_detector

Given = str | Detector | DetectorFunction


@dataclass(frozen=True)
class Entrant:
    label: str
    algorithm: str | DetectorFunction
    options: dict[str, Any]
    # Only a Detector brings one.
    modulation: str | None = None


def entrants_for(detectors: Given | Iterable[Given]) -> dict[str, Entrant]:
    """By label. Different functions of one name are numbered."""
    if isinstance(detectors, str):
        detectors = detectors.split(",")
    elif callable(detectors) or not isinstance(detectors, Iterable):
        detectors = [detectors]
    entrants = [_entrant(detector) for detector in detectors]
    names = {entrant.label for entrant in entrants if not callable(entrant.algorithm)}
    found: dict[str, Entrant] = {}
    for number, entrant in enumerate(entrants):
        if entrant in entrants[:number]:
            continue
        label, count = entrant.label, 1
        while callable(entrant.algorithm) and (label in found or label in names):
            label = f"{entrant.label} ({(count := count + 1)})"
        if label not in found or entrant.modulation:
            found[label] = dataclasses.replace(entrant, label=label)
    if len(modulations := {entrant.modulation for entrant in entrants} - {None}) > 1:
        raise ValueError(f"the Detectors have {len(modulations)} modulations: use one in a sweep")
    return found


def _entrant(detector: Given) -> Entrant:
    if isinstance(detector, str):
        return Entrant(detector.strip(), *parse_detector(detector))
    if isinstance(detector, Detector):
        label = detector.name + "".join(f":{k}={v}" for k, v in detector._options.items())
        return Entrant(
            label, detector._algorithm_as_given, detector._options, detector.constellation.name
        )
    if callable(detector):
        return Entrant(title(detector), detector, {})
    raise ValueError(f"detector={detector!r} is not a name, a function or a mimo.Detector")
