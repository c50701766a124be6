"""Lines up the files of a recording by the sample indices that they state."""

import bisect
import warnings

from .captures import Capture

# A longer stretch that no antenna has is cut to this, since an index can jump by hours.
LONGEST_GAP = 1 << 16


def align(captures: list[Capture]) -> None:
    """Moves the spans so that the first sample has index 0."""
    filled = [capture for capture in captures if capture.spans]
    if not filled:
        return
    if max(c.spans[0].first for c in filled) >= min(c.length for c in filled) > 0:
        _warn("the files' sample indices do not overlap, so they are lined up by their starts")
        for capture in filled:
            lead = capture.spans[0].first
            capture.spans = [span._replace(first=span.first - lead) for span in capture.spans]

    spans = sorted(span for capture in filled for span in capture.spans)
    edges, cuts, reached = [spans[0].first], [spans[0].first], spans[0].first
    for span in spans:
        if span.first - reached > LONGEST_GAP:
            edges.append(span.first)
            cuts.append(cuts[-1] + span.first - reached - LONGEST_GAP)
        reached = max(reached, span.end)
    for capture in filled:
        if lost := capture.length - spans[0].first - sum(span.length for span in capture.spans):
            _warn(f"{capture.name} lacks {lost} samples, by its indices; zeros stand for them")
        capture.spans = [
            span._replace(first=span.first - cuts[bisect.bisect_right(edges, span.first) - 1])
            for span in capture.spans
        ]


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)
