"""The script that a careful user would write without gsics-nb, to measure against.

It tests the viewing geometry before it searches, and reads one channel at a time, only the window
that holds the collocations, and only their spectra. It fills no spectral gap, applies no quality
flag and checks no input.

Usage: script.py CASE.json RESULT.npz [REPEATS]
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pyresample import AreaDefinition, SwathDefinition
from pyresample.kd_tree import get_neighbour_info

MAX_ARC, MAX_PATH_MISMATCH, MAX_METRES, MAX_SECONDS = 53, 0.01, 6000, 300
Image = tuple[AreaDefinition, Any, dict[str, xr.DataArray]]  # area, line times, channels
Footprints = tuple[dict[str, Any], Callable[[Any], Any]]  # columns, and a reader of spectra


def plain_image(path: str) -> Image:
    image = xr.open_dataset(path)
    mapping = image["geostationary"].attrs
    x, y = (image[axis].values * mapping["perspective_point_height"] for axis in "xy")
    dx, dy = (x[1] - x[0]) / 2, (y[1] - y[0]) / 2
    projection = {
        "proj": "geos",
        "h": mapping["perspective_point_height"],
        "lon_0": mapping["longitude_of_projection_origin"],
        "a": mapping["semi_major_axis"],
        "b": mapping["semi_minor_axis"],
        "sweep": mapping["sweep_angle_axis"],
    }
    extent = (x[0] - dx, y[-1] + dy, x[-1] + dx, y[0] - dy)
    area = AreaDefinition("geo", "geo", "geo", projection, x.size, y.size, extent)
    bands = {str(name): image["radiance"].sel(channel=name) for name in image["channel"].values}
    return area, image["line_time"].values, bands


def satpy_image(case: dict[str, Any]) -> Image:
    import satpy

    scene = satpy.Scene(case["geo"], case["reader"], reader_kwargs=case["reader_options"])
    scene.load(case["channels"], calibration="radiance")
    first = scene[case["channels"][0]]
    if "acq_time" in first.coords:
        times = first["acq_time"].values
    else:
        start, end = (np.datetime64(first.attrs[key], "ns") for key in ("start_time", "end_time"))
        times = np.linspace(start.astype(int), end.astype(int), first.shape[0]).astype("M8[ns]")
    return first.attrs["area"], times, {name: scene[name] for name in case["channels"]}


def plain_footprints(path: str) -> Footprints:
    data = xr.open_dataset(path)
    names = ("latitude", "longitude", "zenith", "time", "wavenumber")
    return {name: data[name].values for name in names}, lambda rows: data["radiance"][rows].values


def native_footprints(path: str) -> Footprints:
    """IASI L1C in EPS native format, version 5, mapped into memory."""
    raw, offset = np.memmap(path, "u1", "r"), 0
    while raw[offset] != 8:
        if (raw[offset], raw[offset + 2]) == (5, 1):
            bands = raw[offset + 22 : offset + 82].view(">i2").reshape(3, 10).T.astype(int)
        offset += int(raw[offset + 4 : offset + 8].view(">u4")[0])
    clock = [("day", ">u2"), ("ms", ">u4")]
    layout: Any = {
        "names": ["time", "place", "angles", "counts"],
        "formats": [(clock, 30), (">i4", (120, 2)), (">i4", (120, 2)), (">i2", (120, 8700))],
        "offsets": [9122, 255893, 256853, 276790],
        "itemsize": 2728908,
    }
    lines = np.memmap(path, np.dtype(layout), "r", offset)
    scale = np.zeros(8461, np.float32)
    for first, last, power in bands[bands[:, 0] > 0]:
        scale[first - 2581 : last - 2580] = 1e5 / 10.0**power
    since = lines["time"]["day"].astype("m8[D]") + lines["time"]["ms"].astype("m8[ms]")
    columns = {
        "longitude": lines["place"][..., 0].ravel() / 1e6,
        "latitude": lines["place"][..., 1].ravel() / 1e6,
        "zenith": lines["angles"][..., 0].ravel() / 1e6,
        "time": np.repeat(np.datetime64("2000-01-01", "ns") + since.ravel(), 4),
        "wavenumber": 645 + 0.25 * np.arange(8461),
    }
    return columns, lambda rows: lines["counts"][rows // 120, rows % 120, :8461] * scale


def aligned(area: AreaDefinition, leo: dict[str, Any]) -> Any:
    """The footprints in the field of regard that both instruments see through the same air."""
    crs = area.crs.to_cf()
    a, b = crs["semi_major_axis"], crs["semi_minor_axis"]
    lat = np.radians(leo["latitude"])
    lon = np.radians(leo["longitude"] - crs["longitude_of_projection_origin"])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    ground = up * [[a**2], [a**2], [b**2]] / np.hypot(a * np.cos(lat), b * np.sin(lat))
    sight = [[a + crs["perspective_point_height"]], [0], [0]] - ground
    ratio = (sight * up).sum(0) / np.linalg.norm(sight, axis=0) / np.cos(np.radians(leo["zenith"]))
    near = up[0] > np.cos(np.radians(MAX_ARC))
    return np.flatnonzero(near & (np.abs(ratio - 1) <= MAX_PATH_MISMATCH))


def overpass(case: dict[str, Any]) -> dict[str, Any]:
    area, line_time, bands = satpy_image(case) if case["reader"] else plain_image(case["geo"][0])
    native = case["leo"].endswith(".nat")
    leo, read_spectra = (native_footprints if native else plain_footprints)(case["leo"])

    rows = aligned(area, leo)
    swath = SwathDefinition(leo["longitude"][rows], leo["latitude"][rows])
    searched, valid, nearest, _ = get_neighbour_info(area, swath, MAX_METRES, neighbours=1)
    found = nearest < searched.sum()
    rows = rows[valid][found]
    line, column = np.divmod(np.flatnonzero(searched)[nearest[found]], area.width)
    timely = np.abs(line_time[line] - leo["time"][rows]) <= np.timedelta64(MAX_SECONDS, "s")
    rows, line, column = rows[timely], line[timely], column[timely]

    half, inner = case["environment"] // 2, (case["environment"] - case["target"]) // 2
    top, left, steps = line.min() - half, column.min() - half, np.arange(-half, half + 1)
    y, x = (line - top)[:, None, None] + steps[:, None], (column - left)[:, None, None] + steps
    statistics = []
    for name in case["channels"]:
        window = bands[name][top : line.max() + half + 1, left : column.max() + half + 1].values
        boxes = window[y, x].astype(float)
        target = boxes[:, inner:-inner, inner:-inner]
        statistics.append([f(box, (1, 2)) for box in (target, boxes) for f in (np.mean, np.std)])
    geo, geo_std, env_mean, env_std = np.transpose(statistics, (1, 2, 0))

    stored = np.load(case["responses"])
    curves = [stored[name] for name in case["channels"]]
    weights = np.array([np.interp(leo["wavenumber"], nu, phi, 0, 0) for nu, phi in curves])
    reference = read_spectra(rows) @ (weights.T / weights.sum(axis=1)).astype(np.float32)

    good = np.isfinite(geo) & (np.abs(geo - env_mean) <= 3 * env_std)
    sigma = np.hypot(geo_std, case["noise"])
    lines = [
        np.polyfit(reference[ok, k], geo[ok, k], 1, w=1 / sigma[ok, k])
        for k, ok in enumerate(good.T)
    ]
    return {
        "footprint": rows, "line": line, "column": column, "geo": geo, "leo": reference,
        "latitude": leo["latitude"][rows], "longitude": leo["longitude"][rows], "fit": lines,
    }  # fmt: skip


if __name__ == "__main__":
    for _ in range(int(sys.argv[3]) if sys.argv[3:] else 1):
        np.savez(sys.argv[2], **overpass(json.loads(Path(sys.argv[1]).read_text())))
