"""Keeping an overpass's earlier collocations when only some of its files are given again."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.archive._planning import spans_of
from gsics_nb.basics.datasets import COLLOCATION_VARIABLES
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import OutputError
from gsics_nb.io.collocations.mixtures import Mixtures, unite
from gsics_nb.io.geo import Scene
from gsics_nb.io.leo import Granule
from gsics_nb.plumbing.spans import overlapping

_SLACK = 1.0  # s
_KEPT = (
    "some collocations are kept from an earlier run whose files were not all given again; "
    "the counts of footprints cover only one of the runs"
)


def comes_from(collocations: xr.Dataset, given: Sequence[Scene | Granule]) -> bool:
    """Whether all that the collocations were made from is among `given`, by name and by time."""
    names = {path.name for item in given for path in item.files}
    if not names.issuperset(str(collocations.attrs.get("inputs", "")).splitlines()):
        return False
    times = np.unique(collocations["time"].values)  # a name can be used again on another day
    granules = spans_of([item for item in given if isinstance(item, Granule)])
    return all(held.size for held in overlapping(np.column_stack([times, times]), granules, _SLACK))


def merged(new: xr.Dataset | None, old: xr.Dataset, path: Path) -> xr.Dataset:
    """Each footprint of either once, with the image that is nearer in time; `new` wins a tie."""
    if new is None:
        return old
    rows = {key: row for row, key in enumerate(_footprints(new))}
    twin = np.array([rows.get(key, -1) for key in _footprints(old)])
    mixtures = Mixtures("collect", "limit")
    try:
        mixtures.check("the new result", new)
        mixtures.check("it", old)
        both = unite([new, old])
    except ValueError as error:
        if (twin >= 0).all() and set(old["channel"].values) <= set(new["channel"].values):
            return new
        raise OutputError(
            path,
            f"is left as it is, since not all its inputs are given and {error}. "
            "Give them all, or delete it",
        ) from None

    size = new.sizes["collocation"]
    ours, theirs = twin[twin >= 0], size + np.flatnonzero(twin >= 0)
    lag = np.abs(both["time_difference"].values)
    same, worse = np.abs(lag[ours] - lag[theirs]) < _SLACK, lag[ours] >= lag[theirs] + _SLACK
    filled = _fill_channels(both, ours[same], theirs[same])
    keep = np.setdiff1d(np.arange(lag.size), np.where(worse, ours, theirs))
    if keep[-1] < size and not filled:
        return new
    order = np.lexsort([both[name].values[keep] for name in ("longitude", "latitude", "time")])
    both = both.isel(collocation=keep[order]).assign_attrs(counts=new.attrs["counts"])
    notices.note(both, _KEPT)
    return both


def _footprints(collocations: xr.Dataset) -> list[tuple[float, ...]]:
    time = collocations["time"].values.astype(np.int64) / 1e9
    place = (collocations[name].values.round(3) for name in ("latitude", "longitude"))
    return list(zip(time.round(3), *place, strict=True))


def _fill_channels(both: xr.Dataset, ours: Array, theirs: Array) -> bool:
    """Copy the channels that rows `ours` lack from rows `theirs`: an image has a file for each."""
    absent = np.isnan(both["geo_radiance"].values)
    row, channel = np.nonzero(absent[ours] & ~absent[theirs])
    for name, (dims, _, _) in COLLOCATION_VARIABLES.items():
        if name in both and dims[:2] == ("collocation", "channel"):
            both[name].values[ours[row], channel] = both[name].values[theirs[row], channel]
    return bool(row.size)
