"""Maps of collocations, drawn with the package's own coastlines: nothing is downloaded."""

from importlib import resources
from typing import Any

import cartopy.crs as ccrs
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gsics_nb.basics.datasets import projection_of
from gsics_nb.basics.geometry import wrap_angle
from gsics_nb.basics.instruments import Imager
from gsics_nb.basics.radiance import Array, SensorPlanck
from gsics_nb.errors import DataError
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.plots.style import BLUE, GREEN, ORANGE, RADIANCE, SKY, figure, literal, mark_simulated

_BACKGROUND_PIXELS = 600  # along a side, at most
_MARGIN = 8.0  # degrees around the collocations


def collocation_map(
    collocations: xr.Dataset, image: xr.Dataset | None = None, *, imager: Imager | None = None
) -> Figure:
    """Where the collocations are, by day and by night, over the image's window channel.

    `imager` is needed only for an imager of the user's own, to show its image in kelvin.

    ATBD: 2.e.ii, 2.e.iii.v0.1
    """
    if not {"latitude", "longitude"} <= set(collocations.variables):
        raise DataError("the collocations have no latitude and longitude to map")
    latitude, longitude = collocations["latitude"].values, collocations["longitude"].values
    if not np.isfinite(latitude + longitude).any():
        raise DataError("no collocation has a place to map")
    centre = _centre(collocations, image)
    east = wrap_angle(longitude - centre)  # the map's own x, which has no seam at 180 degrees
    fig, ax = figure(size=(7.5, 5.6), subplot_kw={"projection": ccrs.PlateCarree(centre)})
    farthest = [np.nanmax(np.abs(east)), np.nanmax(np.abs(latitude))]
    reach = np.minimum(np.maximum(farthest, 22) + _MARGIN, [180, 90])
    reach[0] = max(reach)
    if image is not None:
        _background(fig, ax, image, imager, centre, reach)
    ax.plot(*_coastlines(centre), color=GREEN if image is not None else "0.4", linewidth=0.6)
    sun = collocations["solar_zenith"].values if "solar_zenith" in collocations else east * np.nan
    groups = (
        ("night", sun > 90, BLUE if image is None else SKY),
        ("day", sun <= 90, ORANGE),
        ("collocations", np.isnan(sun), BLUE),
    )
    for label, which, colour in groups:
        if which.any():
            style = {"s": 5, "color": colour, "linewidths": 0, "zorder": 3, "rasterized": True}
            ax.scatter(east[which], latitude[which], label=f"{label} ({which.sum():,})", **style)
    _axes(ax, centre, reach)
    ax.legend(loc="lower left", markerscale=1.5, frameon=True, framealpha=0.9)
    names = (collocations.attrs.get(key, "?") for key in ("platform", "reference_platform"))
    days = np.unique(collocations["time"].values.astype("M8[D]"))
    period = f"{days[0]}" + f" to {days[-1]}" * (days.size > 1)
    ax.set_title(literal(f"{' and '.join(map(str, names))}, {period}"))
    if image is not None and image.attrs.get("simulated"):
        return mark_simulated(fig)
    return mark_simulated(fig, collocations)


def _centre(collocations: xr.Dataset, image: xr.Dataset | None) -> float:
    if image is not None:
        return float(wrap_angle(projection_of(image).longitude))
    known = "geo_longitude" in collocations and collocations["geo_longitude"].notnull().any()
    longitudes = collocations["geo_longitude" if known else "longitude"].values
    return float(np.angle(np.nanmean(np.exp(1j * np.radians(longitudes))), deg=True))


def _axes(ax: Any, centre: float, reach: Array) -> None:
    step = 10 if reach[0] < 40 else 20 if reach[0] < 90 else 60
    meridians = np.arange(-180, 180, step)
    parallels = np.arange(-90 // step + 1, 90 // step + 1) * step
    ax.xaxis.set_ticks(wrap_angle(meridians - centre), [_degrees(m, "WE") for m in meridians])
    ax.yaxis.set_ticks(parallels, [_degrees(p, "SN") for p in parallels])
    ax.xaxis.set_visible(True)
    ax.yaxis.set_visible(True)
    ax.set(xlim=(-reach[0], reach[0]), xlabel="Longitude")
    ax.set(ylim=(-reach[1], reach[1]), ylabel="Latitude")


def _degrees(angle: float | np.integer, sides: str) -> str:
    return f"{abs(angle):g}°" + ("" if angle % 180 == 0 else sides[int(angle > 0)])


def _coastlines(centre: float) -> tuple[Array, Array]:
    """All coastlines as one line, broken by NaN between them and at the back of the map."""
    with (resources.files("gsics_nb") / "data/earth/coastlines.npz").open("rb") as file:
        data = np.load(file)
        points, ends = data["points"] / 100, np.cumsum(data["lengths"])
    points[:, 0] = wrap_angle(points[:, 0] - centre)
    seams = np.flatnonzero(np.abs(np.diff(points[:, 0])) > 180) + 1
    east, north = np.insert(points, np.union1d(ends, seams), np.nan, axis=0).T
    return east, north


def _window(image: xr.Dataset, imager: Imager | None) -> tuple[int, SensorPlanck | None]:
    """The image's channel nearest to 10.7 um, with its Planck function if that is known."""
    known = {}
    for number, name in enumerate(image["channel"].values):
        try:
            known[number] = find_imager(imager or image.attrs["platform"]).channel(str(name)).planck
        except DataError:
            continue
    number = min(known, key=lambda n: abs(float(known[n].wavenumber) - 1e4 / 10.7), default=0)
    return number, known.get(number)


def _background(
    fig: Figure, ax: Any, image: xr.Dataset, imager: Imager | None, centre: float, reach: Array
) -> None:
    number, planck = _window(image, imager)
    ax.set_facecolor("#f3ead8")  # where the image has nothing; white would pass for cloud
    stride = {axis: slice(None, None, -(-image.sizes[axis] // _BACKGROUND_PIXELS)) for axis in "xy"}
    coarse = image["radiance"].isel(channel=number).isel(stride).transpose("y", "x")
    # Look up the pixel under each point of the map, which leaves no holes and needs no warping.
    east, north = (np.linspace(-side, side, _BACKGROUND_PIXELS) for side in reach)
    angles = projection_of(image).scan_angles(north[:, None], east + centre)
    index = []
    for angle, axis in zip(angles, "xy", strict=True):
        order = np.argsort(coarse[axis].values)
        index.append(np.rint(np.interp(angle, coarse[axis].values[order], order, np.nan, np.nan)))
    seen = np.isfinite(index[0] + index[1])
    values = np.full(seen.shape, np.nan)
    values[seen] = coarse.values[index[1][seen].astype(int), index[0][seen].astype(int)]
    if planck is not None:
        values = planck.temperature(values)
    extent = -reach[0], reach[0], -reach[1], reach[1]
    shown = ax.imshow(values, extent=extent, origin="lower", cmap="gray_r")
    quantity = f"radiance ({RADIANCE})" if planck is None else "brightness temperature (K)"
    fig.colorbar(shown, ax=ax, shrink=0.8, label=f"{literal(coarse['channel'].item())} {quantity}")
