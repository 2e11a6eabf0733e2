"""The groups that the jackknife leaves out in turn. Appendix L gives the reasons."""

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.settings import Settings
from gsics_nb.settings.rules import Rule

GROUPS = 31  # a prime, so that no repeat cycle of an orbit fills only a few
UNITS = ("collocation", "patch", "day")  # what is dealt into the groups, from fine to coarse
PATCH_DEGREES = 1.0
_PATCH_SECONDS = 15  # where places are not known; a sounder flies 100 km in that time
_OF_A_LINE = ("w", "wu", "wuu", "wd", "wud")
_FURTHER = {"quadratic": ("wuuu", "wuuuu", "wuud"), "errors_in_variables": ("wdd",)}


def group_terms(settings: Settings) -> tuple[str, ...]:
    """The sums that the chosen fit needs of each group."""
    return _OF_A_LINE + _FURTHER.get(
        "quadratic" if isinstance(settings.fit, Rule) else settings.fit, ()
    )


def group_numbers(collocations: xr.Dataset) -> Array:
    """Each collocation's group by (unit, collocation), for the first two of `UNITS`.

    The numbers follow from its time and place alone. So two methods that are compared leave out
    the same ones, and it does not matter how collocations that differ in those are divided into files.
    """
    time = collocations.variables["time"].values.astype("M8[ms]").astype(np.int64)
    names = ("latitude", "longitude")
    north, east = (np.asarray(collocations.variables.get(name, np.nan), float) for name in names)
    placed = np.isfinite(north + east + 0 * time)
    north, east = np.where(placed, north, 0), np.where(placed, east % 360, 0)
    key = _mixed(time, np.rint(north * 1e3), np.rint(east * 1e3))
    order = np.argsort(key, kind="stable")
    turn = np.empty_like(order)  # rows that a table cannot tell apart take the groups in turn
    turn[order] = np.arange(key.size) - np.searchsorted(key[order], key[order])
    period = time // np.where(placed, 86_400_000, 1000 * _PATCH_SECONDS)
    patch = _mixed(period, north // PATCH_DEGREES, east // PATCH_DEGREES)
    return np.array([key + turn, patch]) % GROUPS


def day_groups(days: Array) -> Array:
    """The group of each day."""
    return days.astype("M8[D]").astype(np.int64) % GROUPS


def _mixed(*columns: Array) -> Array:
    """One well-stirred whole number, not negative, for each row of the columns."""
    key = np.zeros(columns[0].size, np.uint64)
    for column in columns:
        key = (key + column.astype(np.int64).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    return (key * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(20)).astype(np.int64)


def add_by_group(day: Array, numbers: Array, terms: list[Array]) -> Array:
    """Sums by (day, channel, unit, group, term) of terms by (term, collocation, channel).

    Single precision is enough for an error bar, and halves what a long series holds in memory.
    """
    days, channels = day.max() + 1, terms[0].shape[-1]
    sums = np.empty((days, channels, len(numbers), GROUPS, len(terms)), np.float32)
    for unit, group in enumerate(numbers):
        place = ((day[:, None] * channels + np.arange(channels)) * GROUPS + group[:, None]).ravel()
        for k, term in enumerate(terms):
            total = np.bincount(place, term.ravel(), days * channels * GROUPS)
            sums[:, :, unit, :, k] = total.reshape(days, channels, GROUPS)
    return sums
