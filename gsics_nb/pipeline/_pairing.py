"""Steps 1 and 2 for any number of images and granules. No radiance is read here."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.atbd.collocation import nearest_image, pair_with_image, time_limit
from gsics_nb.atbd.matching import other_side
from gsics_nb.atbd.subsetting import in_field_of_regard, overlapping, overpass_numbers
from gsics_nb.basics.datasets import projection_of
from gsics_nb.basics.geometry import solar_angles, wrap_angle
from gsics_nb.basics.radiance import Array
from gsics_nb.basics.settings import Settings

Columns = dict[str, Array]

_RENAMED = {"zenith": "leo_zenith", "azimuth": "leo_azimuth"}
_OPTIONAL = ("azimuth", "solar_zenith", "solar_azimuth", "ascending")
_TESTS = ("viewing geometry", "azimuth", "glint", "distance", "time")
_MAX_INTERVAL = 1.5  # repeat cycles between two images that are interpolated
STAGES = (
    "footprints", "quality", "duplicates", "field of regard", "concurrent image", *_TESTS,
    "between two images", "valid radiances",
)  # fmt: skip


def take(columns: Columns, which: Array) -> Columns:
    """Some rows of every column."""
    return {name: values[which] for name, values in columns.items()}


def _stack(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def time_margin(settings: Settings, limits: Mapping[str, Any]) -> float:
    """How far in time from a footprint an image can still be of use, s."""
    beyond = limits["refresh_time"] * _MAX_INTERVAL * (settings.temporal_matching == "interpolate")
    return max(time_limit(settings, limits), beyond)


def good_footprints(granule: xr.Dataset) -> Columns:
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
    columns = take(columns, good)
    return columns | {"longitude": wrap_angle(columns["longitude"])}


def _without_duplicates(table: Columns) -> Columns:
    """Drop each footprint that an earlier granule holds too."""
    keys = np.array(
        [table["time"].astype("M8[ms]").astype(float)]
        + [table[name].round(3) for name in ("latitude", "longitude", "leo_zenith")]
    )
    order = np.lexsort([table["granule"], *keys])
    new = np.r_[True, np.diff(keys[:, order]).any(axis=0)]
    owner = table["granule"][order]
    return take(table, np.sort(order[owner == owner[new][np.cumsum(new) - 1]]))


def _fill_in(table: Columns, notices: list[str]) -> None:
    """Work out the Sun's position and the direction of flight where the files omit them."""
    if (absent := np.isnan(table["solar_zenith"] + table["solar_azimuth"])).any():
        place = (table[name][absent] for name in ("time", "latitude", "longitude"))
        table["solar_zenith"][absent], table["solar_azimuth"][absent] = solar_angles(*place)
    seconds = (table["time"] - table["time"].min()) / np.timedelta64(1, "s")
    if (absent := np.isnan(table["ascending"])).any() and seconds.max() > 60:
        speed = np.polyfit(seconds, table["latitude"], 1)[0]
        if 0.02 < abs(speed) < 0.09:  # degrees/s; a polar orbiter makes about 0.06
            table["ascending"][absent] = speed > 0
            notices.append("the sounder's direction of flight is derived from its latitudes")


def _line_spans(images: Sequence[xr.Dataset]) -> Iterator[tuple[int, Array]]:
    for number, image in enumerate(images):
        times = image["line_time"].values.astype("M8[ns]")
        if (times := times[~np.isnat(times)]).size and image.sizes["x"]:
            yield number, np.array([times.min(), times.max()])


def find_matches(
    images: Sequence[xr.Dataset],
    granules: Sequence[xr.Dataset],
    settings: Settings,
    limits: Mapping[str, Any],
    notices: list[str],
) -> tuple[Columns, Counter[str]]:
    """The footprints that pass every test, in order of time, and how many each test left."""
    counts = Counter(dict.fromkeys(STAGES, 0))
    tables = [good_footprints(granule) for granule in granules]
    table = _stack([t | {"granule": np.full(t["time"].size, n)} for n, t in enumerate(tables)])
    counts["footprints"] = sum(granule.sizes["footprint"] for granule in granules)
    counts["quality"] = table["time"].size
    if len(granules) > 1 and table["time"].size:
        table = _without_duplicates(table)
    counts["duplicates"] = table["time"].size
    inside = np.zeros(table["time"].size, bool)
    for longitude in {projection_of(image).longitude for image in images}:
        inside |= in_field_of_regard(table["latitude"], table["longitude"], longitude, settings)
    table = take(table, inside)
    counts["field of regard"] = table["time"].size

    spans = dict(_line_spans(images))
    numbers, image_spans = np.array(list(spans)), np.array(list(spans.values()))
    overpass, found = overpass_numbers(table["time"]), []
    for number in np.unique(overpass) if spans else ():
        part = take(table, overpass == number)
        span = np.array([[part["time"].min(), part["time"].max()]])
        near = numbers[overlapping(span, image_spans, time_margin(settings, limits))[0]]
        if near.size:
            counts["concurrent image"] += part["time"].size
            _fill_in(part, notices)
            rows = xr.Dataset({k: ("collocation", v) for k, v in part.items()}, attrs=limits)
            found.append(_match_overpass(rows, images, near, settings, counts, notices))
    if not found:
        return take(table, np.arange(0)), counts
    matches = _stack(found)
    return take(
        matches, np.lexsort([matches[k] for k in ("longitude", "latitude", "time")])
    ), counts


def _match_overpass(
    footprints: xr.Dataset,
    images: Sequence[xr.Dataset],
    near: Array,
    settings: Settings,
    counts: Counter[str],
    notices: list[str],
) -> Columns:
    paired, passed = [], []
    for number in near:
        rows, tests = pair_with_image(images[number], footprints, settings)
        paired.append({str(k): v.values for k, v in rows.variables.items() if k not in footprints})
        left = np.ones(footprints.sizes["collocation"], bool)
        stages = []
        for name in ("field of regard", *_TESTS):
            if (result := tests[name]) is None:
                notices.append(f"the {name} test is skipped: the footprints lack an angle it needs")
            left = left if result is None else left & result
            stages.append(left)
        passed.append(stages[1:])
    survivors = np.array(passed)  # (image, test, footprint)
    counts.update(dict(zip(_TESTS, survivors.any(axis=0).sum(axis=1).tolist(), strict=True)))

    kept = np.flatnonzero(survivors[:, -1].any(axis=0))
    by_image = {name: np.array([rows[name][kept] for rows in paired]) for name in paired[0]}
    clock = "time_difference" if settings.time_match == "pixel" else "overpass_time_difference"
    chosen = nearest_image(np.where(survivors[:, -1, kept], by_image[clock], np.nan))
    each = np.arange(kept.size)
    matches = {str(name): variable.values[kept] for name, variable in footprints.variables.items()}
    matches |= {name: values[chosen, each] for name, values in by_image.items()}
    matches["image"] = near[chosen]
    if settings.temporal_matching == "interpolate":
        interval = _MAX_INTERVAL * footprints.attrs["refresh_time"]
        second, matches["second_weight"] = other_side(by_image["time_difference"], chosen, interval)
        matches |= {f"second_{name}": by_image[name][second, each] for name in ("row", "column")}
        matches = take(matches | {"second_image": near[second]}, second >= 0)
    counts["between two images"] += matches["time"].size
    return matches
