from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class Cost:
    """The work done on so many received vectors, in all. docs/detectors.md says what counts.

    seconds: of CPU time.
    nodes: of search trees.
    reduction_steps: LLL's tests of Lovasz's condition. `swaps` are those that failed.
    """

    vectors: int = 0
    seconds: float = 0.0
    nodes: int = 0
    reduction_steps: int = 0
    swaps: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def per_vector(self) -> dict[str, float]:
        """The other four, as means."""
        count = max(self.vectors, 1)
        return {name: total / count for name, total in vars(self).items() if name != "vectors"}
