"""Navigation and angles against pyproj and pyorbital."""

import numpy as np
import pyproj
import pytest
from support.scenes import HEIGHT, geos

from gsics_nb.basics.geometry import GeoProjection, arc_angle, distance, solar_angles, wrap_angle
from gsics_nb.basics.surface import SURFACES, surface_type


def _places(centre, count=500):
    rng = np.random.default_rng(1)
    return rng.uniform(-55, 55, count), centre + rng.uniform(-55, 55, count)


@pytest.mark.parametrize("sweep", ["x", "y"])
@pytest.mark.parametrize("centre", [0.0, 140.7, -137.2, 222.8])
def test_projection_agrees_with_pyproj(sweep, centre):
    latitude, longitude = _places(centre)
    x, y = np.array(geos(centre, sweep)(longitude, latitude)) / HEIGHT
    ours = GeoProjection(centre, sweep=sweep)
    np.testing.assert_allclose(
        ours.scan_angles(latitude, longitude % 360), [x, y], atol=1e-10, rtol=0
    )
    np.testing.assert_allclose(
        ours.location(x, y), [latitude, wrap_angle(longitude)], atol=1e-7, rtol=0
    )


def test_space_and_the_far_side_are_nan():
    assert np.isnan(GeoProjection(0).scan_angles([0, 85], [120, 0])).all()
    assert np.isnan(GeoProjection(0).location(0.16, 0)).all()


@pytest.mark.atbd("Equation 4")
@pytest.mark.parametrize("centre", [0.0, 140.7, -137.2])
def test_view_angles_agree_with_pyorbital(centre):
    orbital = pytest.importorskip("pyorbital.orbital")
    latitude, longitude = _places(centre)
    one, time = np.ones(latitude.size), np.datetime64("2020-01-01T00:00")
    azimuth, elevation = orbital.get_observer_look(
        centre * one, 0 * one, HEIGHT / 1000 * one, time, longitude, latitude, 0 * one
    )
    zenith, ours = GeoProjection(centre).view_angles(latitude, longitude)
    assert np.abs(zenith - (90 - elevation)).max() < 1e-4
    assert np.abs(wrap_angle(ours - azimuth)).max() < 1e-4


def test_solar_angles_agree_with_pyorbital():
    astronomy = pytest.importorskip("pyorbital.astronomy")
    latitude, longitude = _places(100)
    time = np.datetime64("2005-01-01", "s") + np.random.default_rng(2).integers(
        0, 8e8, latitude.size
    )
    elevation, azimuth = np.degrees(astronomy.get_alt_az(time, longitude, latitude))
    zenith, ours = solar_angles(time, latitude, longitude)
    assert arc_angle(90 - zenith, ours, elevation, azimuth).max() < 0.02


@pytest.mark.atbd("Equation 1")
def test_distance_agrees_with_pyproj_on_the_sphere():
    latitude, longitude = _places(180)
    metres = pyproj.Geod(a=6371008.8, f=0).inv(
        longitude, latitude, 0 * longitude + 170, 0 * latitude
    )[2]
    np.testing.assert_allclose(distance(latitude, longitude, 0, 170), metres / 1000, rtol=1e-9)


@pytest.mark.parametrize(
    ("latitude", "longitude", "expected"),
    [
        (0, 0, "sea"), (23, 10, "land"), (-25, 134, "land"), (0, 180, "sea"), (0, -180, "sea"),
        (40, 260, "land"), (-1, 33, "sea"), (72, -40, "ice"), (-90, 0, "ice"), (90, 0, "sea"),
    ],
)  # fmt: skip
def test_surface_of_known_places(latitude, longitude, expected):
    assert SURFACES[int(surface_type(latitude, longitude))] == expected


def test_surface_of_no_place_is_nan():
    assert np.isnan(surface_type([np.nan, 0, 91], [0, np.nan, 0])).all()
