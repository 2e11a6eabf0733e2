"""Spans of time, as (start, end) rows: which overlap, and which belong to one overpass."""

import numpy as np

from gsics_nb.basics.radiance import Array

OVERPASS_GAP = 2100.0  # s; a sounder that has left the field of regard stays away for longer


def as_duration(seconds: float) -> np.timedelta64:
    """Seconds as something that can be added to a time."""
    return np.timedelta64(round(seconds * 1000), "ms")


def overlapping(
    spans: Array,  # (n, 2): start and end times
    others: Array,  # (m, 2), in any order
    margin: float = 0.0,  # s
) -> list[Array]:
    """For each span, the indices of the `others` that come within `margin` of it, earliest first.

    ATBD: 1.a.ii.v0.1
    """
    order = np.argsort(others[:, 0], kind="stable")
    starts, ends = others[order].T
    earliest, latest = spans[:, 0] - as_duration(margin), spans[:, 1] + as_duration(margin)
    first = np.searchsorted(np.maximum.accumulate(ends), earliest)
    last = np.searchsorted(starts, latest, side="right")
    return [order[a:b][ends[a:b] >= t] for a, b, t in zip(first, last, earliest, strict=True)]


def merge_spans(spans: Array, gap: float = OVERPASS_GAP) -> Array:
    """Join the (start, end) spans that are no more than `gap` seconds apart; earliest first."""
    if not len(spans):
        return spans
    starts, ends = spans[np.argsort(spans[:, 0], kind="stable")].T
    ends = np.maximum.accumulate(ends)
    breaks = starts[1:] - ends[:-1] > as_duration(gap)
    return np.column_stack([starts[np.r_[True, breaks]], ends[np.r_[breaks, True]]])
