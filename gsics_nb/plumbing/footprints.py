"""The tables of steps 1 and 2: footprints from their granules, and matches from their candidates."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import position_of, projection_of
from gsics_nb.basics.geometry import solar_angles, wrap_angle
from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import NoResultError
from gsics_nb.plumbing.method import Method
from gsics_nb.plumbing.rows import Rows, stack
from gsics_nb.plumbing.spans import overlapping
from gsics_nb.settings import Settings
from gsics_nb.settings.rules import word_of

_RENAMED = {"zenith": "leo_zenith", "azimuth": "leo_azimuth"}
_OPTIONAL = ("azimuth", "solar_zenith", "solar_azimuth", "ascending")
_TESTS = ("viewing geometry", "azimuth", "glint", "distance", "time")
_STAGES = (
    "footprints", "quality", "duplicates", "field of regard", "concurrent image", *_TESTS,
    "between two images", "valid radiances",
)  # fmt: skip
_MAX_INTERVAL = 1.5  # repeat cycles between two images that are interpolated


class NoCollocationsError(NoResultError):
    """No footprint passed every test. `counts` says how many were left after each."""

    def __init__(self, counts: Mapping[str, int]) -> None:
        self.counts = dict(counts)
        super().__init__(self.counts)

    def __str__(self) -> str:
        steps = pairwise(self.counts.items())
        removed = [f"{name} {before - left}" for (_, before), (name, left) in steps if before]
        total = f"no collocations among {self.counts['footprints']} footprints"
        return f"{total}; each test removed: {', '.join(removed)}" if removed else total


def pair_method(imager: Imager, sounder: Sounder, settings: Settings) -> Method:
    """The method of steps 1 to 3. Its `pair` gives numbers to words such as `table`."""
    pair: dict[str, Any] = {
        "table_max_time": float(imager.max_time),
        "refresh_time": float(imager.refresh_time),
        "footprint_km": float(sounder.footprint_km),
    }
    if imager.latest_local_time is not None:
        pair["latest_local_time"] = float(imager.latest_local_time)
    method = Method(settings, pair, "limit", "collect")
    method.counts.update(dict.fromkeys(_STAGES, 0))
    return method


def image_interval(method: Method) -> float:
    """The longest time between two images that are interpolated, s; 0 if none are."""
    interpolates = word_of(method.settings.temporal_matching) == "interpolate"
    return method.pair["refresh_time"] * _MAX_INTERVAL * interpolates


def time_margin(method: Method) -> float:
    """How far in time from a footprint an image can still be of use, s."""
    return max(method.max_time, image_interval(method))


def good_footprints(granule: xr.Dataset) -> Rows:
    """Place, time and angles of the footprints that have them and are not flagged."""
    size = granule.sizes["footprint"]
    columns = {"time": granule["time"].values.astype("M8[ns]"), "footprint": np.arange(size)}
    for name in ("latitude", "longitude", "zenith", *_OPTIONAL):
        values = granule[name].values if name in granule else np.full(size, np.nan)
        columns[_RENAMED.get(name, name)] = values.astype(float)
    good = (np.abs(columns["latitude"]) <= 90) & (np.abs(columns["longitude"]) <= 360)
    good &= (np.abs(columns["leo_zenith"]) < 90) & ~np.isnat(columns["time"])
    if "good" in granule:
        good &= granule["good"].values == 1
    rows = Rows(columns).take(good)
    return rows.assign(longitude=wrap_angle(rows.longitude))


def all_footprints(granules: Sequence[xr.Dataset], method: Method) -> Rows:
    """The good footprints of all granules. One that an earlier granule holds too is dropped."""
    parts = enumerate(map(good_footprints, granules))
    rows = stack([part.assign(granule=np.full(part.time.size, n)) for n, part in parts])
    method.counts["footprints"] = sum(granule.sizes["footprint"] for granule in granules)
    method.counts["quality"], first = rows.time.size, np.arange(rows.time.size)
    if len(granules) > 1 and rows.time.size:
        places = np.round([rows.latitude, rows.longitude, rows.leo_zenith], 3)
        keys = np.vstack([rows.time.astype("M8[ms]").astype(float), places])
        order = np.lexsort([rows.granule, *keys])
        new, owner = np.r_[True, np.diff(keys[:, order]).any(axis=0)], rows.granule[order]
        first = np.sort(order[owner == owner[new][np.cumsum(new) - 1]])
    return method.keep("duplicates", rows, first)


def images_near(
    overpasses: Sequence[Rows], images: Sequence[xr.Dataset], method: Method
) -> list[Array]:
    """For each overpass, the numbers of the images that were scanned near its time."""

    def spans(times: list[Array]) -> Array:
        known = [time[~np.isnat(time)].astype("M8[ns]") for time in times]
        ends = [[time.min(), time.max()] if time.size else ["1700"] * 2 for time in known]
        return np.array(ends, "M8[ns]").reshape(-1, 2)  # with no time at all, it is never near

    lines = [image["line_time"].values[: None if image.sizes["x"] else 0] for image in images]
    return overlapping(spans([rows.time for rows in overpasses]), spans(lines), time_margin(method))


def completed(overpass: Rows, method: Method) -> Rows:
    """The overpass with the Sun's position and the direction of flight, if its files omit them."""
    method.counts["concurrent image"] += overpass.time.size
    sun = overpass.columns["solar_zenith"], overpass.columns["solar_azimuth"]
    if (absent := np.isnan(sun[0] + sun[1])).any():
        place = (overpass.columns[name][absent] for name in ("time", "latitude", "longitude"))
        sun[0][absent], sun[1][absent] = solar_angles(*place)
    seconds = (overpass.time - overpass.time.min()) / np.timedelta64(1, "s")
    if (absent := np.isnan(overpass.ascending)).any() and seconds.max() > 60:
        speed = np.polyfit(seconds, overpass.latitude, 1)[0]
        if 0.02 < abs(speed) < 0.09:  # degrees/s; a polar orbiter makes about 0.06
            overpass.ascending[absent] = speed > 0
            method.notices.append("the sounder's direction of flight is derived from its latitudes")
    return overpass


def seen_from(image: xr.Dataset, rows: Rows) -> Rows:
    """The footprints with the angles at which they see the image's satellite."""
    view = projection_of(image)
    zenith, azimuth = view.view_angles(rows.latitude, rows.longitude, position_of(image))
    longitude = np.full(zenith.size, wrap_angle(view.longitude))
    return rows.assign(geo_zenith=zenith, geo_azimuth=azimuth, geo_longitude=longitude)


def with_columns(rows: Rows, **columns: Array) -> Rows:
    """The rows with columns that are given only for those that have passed. The rest get NaN or 0."""
    where = passed(rows)
    whole = {}
    for name, values in columns.items():
        whole[name] = np.full(where.size, np.nan if values.dtype.kind == "f" else 0)
        whole[name][where] = values
    return rows.assign(**whole)


def passing(rows: Rows) -> Iterator[tuple[str, Array]]:
    """The name of each test so far, and the rows that are left after it."""
    left = np.ones(tuple(rows.sizes.values()), bool)
    for name, verdict in rows.verdicts.items():
        if verdict is not None:
            yield name, (left := left & verdict)


def passed(rows: Rows) -> Array:
    """Which rows have passed every test so far."""
    return [np.ones(tuple(rows.sizes.values()), bool), *dict(passing(rows)).values()][-1]


def gather(candidates: Sequence[Rows], numbers: Array, chosen: Array, method: Method) -> Rows:
    """Each footprint as the chosen image saw it, or nothing where that is -1. Counts each test."""
    stages = [dict(passing(rows)) for rows in candidates]
    for name in _TESTS:
        if name in stages[0]:
            left = np.any([stage[name] for stage in stages], axis=0).sum()
        else:
            said = f"the {name} test is skipped: the footprints lack an angle it needs"
            method.notices.append(said)
        method.counts[name] += int(left)
    each = np.flatnonzero(chosen >= 0)
    columns, pick = {}, (chosen[each], np.arange(each.size))
    for name in candidates[0].columns:
        columns[name] = np.array([rows.columns[name][each] for rows in candidates])[pick]
    return Rows(columns | {"image": numbers[chosen[each]], "place": each})


def with_second(matches: Rows, candidates: Sequence[Rows], numbers: Array, second: Array) -> Rows:
    """The matches with the pixel and the number of a second image, which is -1 where none serves."""
    pixels = np.array([(rows.row, rows.column) for rows in candidates])[second, :, matches.place]
    image = np.where(second >= 0, numbers[second], -1)
    return matches.assign(second_row=pixels[:, 0], second_column=pixels[:, 1], second_image=image)


def in_order(parts: Sequence[Rows], method: Method) -> Rows:
    """All matches in order of time, without those that lack a second image that they need."""
    rows = stack(parts or [Rows(dict.fromkeys(("time", "latitude", "longitude"), np.empty(0)))])
    order = np.lexsort([rows.longitude, rows.latitude, rows.time])
    whole = order[rows.second_image[order] >= 0] if "second_image" in rows else order
    return method.keep("between two images", rows, whole)


def usable(matches: Rows, method: Method) -> Rows:
    """The matches that have a channel with all the radiances so far. It is an error if none has."""
    if known := [matches.columns[n] for n in ("geo_radiance", "leo_radiance") if n in matches]:
        matches = matches.take(np.isfinite(np.sum(known, axis=0)).any(axis=1))
    method.counts["valid radiances"] = matches.time.size
    if not matches.time.size:
        raise NoCollocationsError(method.counts)
    return matches
