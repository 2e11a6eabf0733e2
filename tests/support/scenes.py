"""Small scenes with a closed-form answer. Places come from pyproj, never from the code under test."""

import numpy as np
import pyproj

from gsics_nb.basics.datasets import geo_image, leo_footprints
from gsics_nb.basics.geometry import GeoProjection
from gsics_nb.basics.radiance import planck
from gsics_nb.io.instruments.imagers import find_imager

MIDNIGHT = np.datetime64("2020-12-27T00:00:00", "ns")
HEIGHT = 35_785_863.0
WAVENUMBER = 645 + 0.25 * np.arange(8461)  # IASI's


def seconds(value):
    return (np.asarray(value) * 1e9).astype("m8[ns]")


def geos(longitude=0.0, sweep="y"):
    return pyproj.Proj(proj="geos", h=HEIGHT, lon_0=longitude, sweep=sweep, ellps="WGS84")


def view_zenith(latitude, longitude, geo_longitude=0.0, geo_latitude=0.0, height=HEIGHT):
    """From pyproj's Earth-centred coordinates: the angle between the vertical and the satellite."""
    xyz = pyproj.Transformer.from_crs(4979, 4978).transform
    ground, above = (np.array(xyz(latitude, longitude, 0 * latitude + h)) for h in (0, 1000))
    sight = np.array(xyz(geo_latitude, geo_longitude, height))[:, None] - ground
    cosine = (sight * (above - ground)).sum(0) / np.linalg.norm(sight, axis=0) / 1000
    return np.degrees(np.arccos(cosine.clip(-1, 1)))


def make_image(
    radiance=None,  # (channel, y, x); a 280 K black body if None
    *,
    platform="Meteosat-10",
    channels=("IR_108", "IR_120"),
    size=61,
    centre=(0.0, 0.0),  # latitude and longitude
    geo_longitude=0.0,
    start=0.0,  # s after MIDNIGHT
    scan=0.0,  # s from the first line to the last
):
    imager = find_imager(platform)
    if radiance is None:
        level = [imager.channel(name).planck.radiance(280.0) for name in channels]
        radiance = np.multiply.outer(level, np.ones((size, size)))
    x0, y0 = geos(geo_longitude, imager.sweep)(centre[1], centre[0])
    east, north = ((np.arange(n) - n // 2) * 3000.0 for n in radiance.shape[:0:-1])
    return geo_image(
        radiance.astype(np.float32),
        channels=channels,
        x=(x0 + east) / HEIGHT,
        y=(y0 - north) / HEIGHT,
        line_time=MIDNIGHT + seconds(start + np.linspace(0, scan, north.size)),
        projection=GeoProjection(geo_longitude, sweep=imager.sweep),
        platform=imager.platform,
        instrument=imager.instrument,
        simulated=1,
    )


def places(image, row, column):
    """Latitude and longitude of pixels, whose indices may be fractions."""
    mapping = image["geostationary"].attrs
    x = np.interp(column, np.arange(image.sizes["x"]), image["x"]) * HEIGHT
    y = np.interp(row, np.arange(image.sizes["y"]), image["y"]) * HEIGHT
    projection = geos(mapping["longitude_of_projection_origin"], mapping["sweep_angle_axis"])
    return projection(x, y, inverse=True)[::-1]


def make_footprints(image, row, column, *, time=0.0, tilt=0.0, temperature=280.0, **optional):
    """Black-body IASI footprints on the given pixels, seen `tilt` degrees lower than by the imager."""
    row, column, time, temperature = np.broadcast_arrays(
        np.atleast_1d(row), column, time, temperature
    )
    latitude, longitude = places(image, row, column)
    geo_longitude = image["geostationary"].attrs["longitude_of_projection_origin"]
    return leo_footprints(
        planck(WAVENUMBER, temperature[:, None]).astype(np.float32),
        wavenumber=WAVENUMBER,
        latitude=latitude,
        longitude=longitude,
        time=MIDNIGHT + seconds(time),
        zenith=view_zenith(latitude, longitude, geo_longitude) + tilt,
        platform="Metop-B",
        instrument="IASI",
        attrs={"simulated": 1},
        **optional,
    )


def with_checksum(line):
    return line + str((sum(int(c) for c in line if c.isdigit()) + line.count("-")) % 10)


# An invented orbit like Metop's, with its epoch at MIDNIGHT and its ascending node near 21:30.
ELEMENTS = (
    with_checksum("1 38771U 12049A   20362.00000000  .00000000  00000-0  00000-0 0  999"),
    with_checksum("2 38771  98.7000  58.4000 0001000  90.0000 270.0000 14.21500000    1"),
)
