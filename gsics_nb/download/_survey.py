"""Finding the granules in an imager's field of regard from a sample of their geolocation."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from gsics_nb.basics.geometry import arc_angle
from gsics_nb.basics.radiance import Array
from gsics_nb.settings import Settings

_SPEED = 0.065  # degrees of arc in a second; no part of a polar orbiter's swath moves faster
_LIMB = 81.3  # degrees of arc; an own field of regard may hold all that the imager sees
_STRIDE = 16  # granules between the first samples


def clearance(latitude: Array, longitude: Array, geo_longitude: float, settings: Settings) -> float:
    """The degrees of arc by which a granule misses the field of regard, at least; NaN if unknown."""
    radius = settings.max_arc if settings.field_of_regard == "arc" else _LIMB
    if settings.field_of_regard == "box":  # the circle through its corners
        radius = float(arc_angle(settings.max_lat_lon, settings.max_lat_lon, 0, 0))
    known = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    arc = arc_angle(latitude[known], longitude[known], 0, geo_longitude)
    return float(arc.min()) - radius if arc.size else np.nan


def survey(starts: Array, measure: Callable[[Sequence[int]], Sequence[float]]) -> list[int]:
    """The granules that reach the field of regard, given the rising times at which all start.

    `measure` gives the `clearance` of some granules. Between two that are far outside, the
    satellite cannot have come in and gone out again. Any other stretch is halved and tried again.
    """
    seconds = (starts - starts[:1]) / np.timedelta64(1, "s")
    known: dict[int, float] = {}
    wanted = sorted({*range(0, starts.size, _STRIDE), starts.size - 1}) if starts.size else []
    while wanted:
        known |= dict(zip(wanted, measure(wanted), strict=True))
        wanted = [
            (before + after) // 2
            for before, after in pairwise(sorted(known))
            if after - before > 1
            and not np.fmin(known[before], known[after])
            > _SPEED * (seconds[after] - seconds[before]) * _share(known[before], known[after])
        ]
    return [index for index in sorted(known) if known[index] <= 0]


def _share(one: float, other: float) -> float:
    """How much of a stretch each end must answer for: all of it, if the other is unknown."""
    return 1.0 if np.isnan(one + other) else 0.5
