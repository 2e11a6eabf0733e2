"""Steps 1 and 2: which footprints are kept, and with which pixel of which image."""

import json
import pickle

import numpy as np
import pyproj
import pytest
import xarray as xr
from support.limits import limit_tests
from support.scenes import MIDNIGHT, make_footprints, make_image, places, seconds

from gsics_nb.atbd import path_length_mismatch
from gsics_nb.atbd.s1a_select_orbit import overpass_numbers
from gsics_nb.atbd.s2a_space import pixel_distance
from gsics_nb.atbd.s2d_channels import select_channels
from gsics_nb.basics.datasets import COLLOCATION_VARIABLES, settings_of
from gsics_nb.basics.response import modelled_response
from gsics_nb.errors import DataError, NoResultError, SettingsError
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.plumbing.method import Method
from gsics_nb.plumbing.rows import Rows
from gsics_nb.plumbing.spans import merge_spans
from gsics_nb.settings import Settings


def _rows(**columns):
    return xr.Dataset({name: ("collocation", np.array(v, float)) for name, v in columns.items()})


def find_pixels(image, latitude, longitude, search):
    row, column = Method(Settings(search=search), {"footprint_km": 12}).search(
        image, latitude, longitude
    )
    places = Rows({"latitude": latitude, "longitude": longitude})
    return row, column, pixel_distance(image, row, column, places)


def _columns(rows=61, columns=61):
    """An image of two channels in which a pixel's value is its column."""
    return np.broadcast_to(np.arange(float(columns)), (2, rows, columns))


def _kept(image, footprints, **settings):
    """The columns of the footprints that are collocated, in an image made of `_columns`."""
    return sorted(collocate(image, footprints, settings).geo_radiance.values[:, 0].round().tolist())


@pytest.mark.atbd("1.a.iii.v0.1", "1.a.iv", "Equation 1")
def test_field_of_regard_is_an_arc_or_a_box():
    rows = _rows(
        latitude=[0, 0, 29, 31, 40], longitude=[-168, -166, 169, 140, 180], geo_longitude=[140] * 5
    )
    assert limit_tests(rows, Settings())["field of regard"].tolist() == [1, 0, 1, 1, 0]
    assert limit_tests(rows, Settings(max_arc=35))["field of regard"].tolist() == [0, 0, 0, 1, 0]
    box = Settings(field_of_regard="box")
    assert limit_tests(rows, box)["field of regard"].tolist() == [0, 0, 1, 0, 0]
    assert limit_tests(rows, box.replace(max_lat_lon=45))["field of regard"].tolist() == [
        0,
        0,
        1,
        1,
        1,
    ]


@pytest.mark.atbd("2.a.ii.v0.1", "2.a.ii.v0.2", "2.a.ii.v0.3", "2.a.ii.v0.4")
@pytest.mark.parametrize(("geo", "centre"), [(0, (0, 0)), (140.7, (30, 180))])
def test_the_four_searches_against_geodesics(geo, centre):
    image = make_image(size=31, centre=centre, geo_longitude=geo)
    latitude, longitude = places(image, *np.random.default_rng(0).uniform(2, 28, (2, 120)))
    lat, lon = places(image, *np.indices((31, 31)).reshape(2, -1))
    pairs = np.broadcast_arrays(longitude[:, None], latitude[:, None], lon, lat)
    km = pyproj.Geod(a=6371008.8, f=0).inv(*pairs)[2] / 1000
    same = {}
    for search in ("sequential", "histogram", "staggered", "projection"):
        row, column, apart = find_pixels(image, latitude, longitude, search)
        same[search] = np.mean(row * 31 + column == km.argmin(axis=1))
        np.testing.assert_allclose(apart, km[np.arange(120), row * 31 + column], atol=1e-6)
    assert same["sequential"] == same["staggered"] == 1
    assert 0.5 < same["histogram"] < 1  # it misses pairs that straddle the edge of a cell
    assert same["projection"] == 1 if geo == 0 else 0.8 < same["projection"] < 1  # skewed pixels


@pytest.mark.parametrize("search", ["sequential", "histogram", "staggered", "projection"])
def test_every_search_runs_in_the_pipeline(search):
    image = make_image(_columns())
    footprints = make_footprints(image, 30, [10, 20, 41])
    assert _kept(image, footprints, search=search) == [10, 20, 41]
    footprints["zenith"] += 40
    with pytest.raises(NoResultError, match="viewing geometry 3"):
        collocate(image, footprints, {"search": search})


def test_sequential_search_refuses_a_full_disk():
    image = make_image(size=3).drop_vars(["radiance", "line_time"])
    image = image.assign_coords(x=np.linspace(-0.15, 0.15, 3712), y=np.linspace(-0.15, 0.15, 3712))
    with pytest.raises(DataError, match="search=projection"):
        find_pixels(image, np.zeros(2000), np.zeros(2000), "sequential")


@pytest.mark.atbd("2.a.iii.v0.1")
def test_distance_limit():
    image = make_image(_columns())
    footprints = make_footprints(image, 30, [10, 20.4])
    assert collocate(image, footprints).distance.values == pytest.approx([0, 1.2], abs=0.01)
    assert _kept(image, footprints, max_distance=1) == [10]
    rows = _rows(distance=[5.9, 6.1]).assign_attrs(footprint_km=12)
    assert limit_tests(rows, Settings())["distance"].tolist() == [True, False]


@pytest.mark.atbd("2.b.iii.v0.1", "Equation 2", "3.e.ii.v0.1")
def test_time_is_that_of_the_line_not_of_the_slot():
    image = make_image(_columns(), scan=600)  # 10 s a line
    footprints = make_footprints(image, [10, 29, 31, 44, 46], [10, 20, 30, 40, 50])
    assert sorted(collocate(image, footprints).time_difference.values) == [100, 290]
    assert _kept(image, footprints, max_time="half_refresh") == [10, 20, 30, 40]
    assert _kept(image, footprints, max_time=120) == [10]


@pytest.mark.atbd("2.b.iii.v0.2")
@pytest.mark.parametrize("pieces", [1, 5])
def test_an_overpass_is_kept_whole_or_not_at_all(pieces):
    image, time = make_image(_columns()), np.array([-100, 100, 300, 400, 500])
    columns = np.array([10, 20, 30, 40, 50])

    def granules(delay):
        parts = np.array_split(np.arange(5), pieces)
        return [
            make_footprints(image, 30, columns[part], time=time[part] + delay) for part in parts
        ]

    assert _kept(image, granules(0)) == [10, 20, 30]
    whole = collocate(image, granules(0), {"time_match": "overpass"})
    assert whole.overpass_time_difference.values.tolist() == [-240] * 5
    assert _kept(image, granules(100)) == [10, 20]
    with pytest.raises(NoResultError, match="time 5"):
        collocate(image, granules(100), {"time_match": "overpass"})
    both = collocate(
        image, granules(0) + granules(6060), {"time_match": "overpass", "max_time": 7000}
    )
    assert both.overpass_time_difference.values.tolist() == [-240] * 5 + [-6300] * 5


@pytest.mark.atbd("3.e.iii.v0.1")
def test_a_footprint_is_used_once_with_the_nearest_image():
    images = [make_image(np.full((2, 61, 61), 50 + t / 10), start=t) for t in (400, 0, 200)]
    footprints = make_footprints(images[0], 30, 30, time=[90, 110, 450])
    found = collocate(images + images[:1], [footprints, footprints.isel(footprint=[1])])
    assert found.geo_radiance.values[:, 0] == pytest.approx([50, 70, 90])
    assert found.time_difference.values.tolist() == [-90, 90, -50]
    assert json.loads(found.attrs["counts"])["duplicates"] == 3
    whole = collocate(images, footprints, {"time_match": "overpass"})
    assert whole.geo_radiance.values[:, 0] == pytest.approx([70] * 3)


def test_an_image_without_the_line_gives_way_to_the_next():
    near, far = make_image(_columns()), make_image(_columns() + 100, start=200)
    near["line_time"][:20] = np.datetime64("NaT", "ns")
    assert _kept([near, far], make_footprints(near, [10, 40], [10, 40])) == [40, 110]


@pytest.mark.atbd("2.c.iii.v0.1", "Equation 3")
def test_wangs_angles():
    assert path_length_mismatch(8.065, 0) < 0.01 < path_length_mismatch(0, 8.075)
    assert path_length_mismatch(0, 8.065) < 0.01
    assert path_length_mismatch(60, 60.3265) < 0.01 < path_length_mismatch(60, 60.3275)


@pytest.mark.atbd("2.c.ii", "2.c.iv", "Equation 5")
@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("geo_over_leo", [1, 0, 1, 1, 0]),
        ("leo_over_geo", [1, 1, 0, 1, 0]),
        ("secant", [1, 0, 0, 0, 0]),
        ("angle", [0, 0, 0, 1, 1]),
    ],
)
def test_zenith_criteria_differ(test, expected):
    rows = _rows(geo_zenith=[0, 0, 8.09, 60, 60], leo_zenith=[5, 8.09, 0, 60.3, 60.9])
    assert limit_tests(rows, Settings(zenith_test=test))["viewing geometry"].tolist() == expected


@pytest.mark.atbd("2.c.iv")
def test_collection_uses_the_looser_of_the_clear_and_cloudy_limits():
    image = make_image(_columns())
    footprints = make_footprints(image, 30, [20, 30, 40], tilt=np.array([0, 12, 20]))
    assert _kept(image, footprints) == [20]
    assert _kept(image, footprints, max_path_mismatch_cloudy=0.03) == [20, 30]
    assert _kept(image, footprints, max_path_mismatch=0.1, max_path_mismatch_cloudy=0.03) == [
        20,
        30,
        40,
    ]
    assert _kept(image, footprints, zenith_test="angle", max_zenith_difference=13) == [20, 30]


@pytest.mark.atbd("2.c.ii")
def test_azimuth_limit_wraps_round_north():
    image = make_image(_columns(), centre=(-20, 0))  # the imager is due north
    footprints = make_footprints(image, 30, [20, 30, 40], azimuth=[350, 180, -10])
    assert _kept(image, footprints) == [20, 30, 40]
    assert _kept(image, footprints, max_azimuth_difference=30) == [20, 40]
    blind = collocate(image, footprints.drop_vars("azimuth"), {"max_azimuth_difference": 30})
    assert blind.sizes["collocation"] == 3 and "azimuth test is skipped" in blind.attrs["notices"]


@pytest.mark.atbd("2.c.iii.v0.1")
def test_glint_is_tested_for_both_instruments_and_only_by_day():
    rows = _rows(
        geo_zenith=[30, 30, 30, 85], geo_azimuth=[270, 90, 90, 270],
        leo_zenith=[30, 30, 30, 85], leo_azimuth=[90, 270, 90, 270],
        solar_zenith=[35, 35, 35, 95], solar_azimuth=[90] * 4,
    )  # fmt: skip
    assert limit_tests(rows, Settings(min_glint_angle=20))["glint"].tolist() == [0, 0, 1, 1]
    image = make_image(_columns(), start=43200)  # at noon in December the Sun is 23 degrees south
    footprints = make_footprints(image, 30, 30, time=43200, azimuth=[0])
    assert _kept(image, footprints, min_glint_angle=20) == [30]
    with pytest.raises(NoResultError, match="glint 1"):
        collocate(image, footprints, {"min_glint_angle": 25})


def test_a_test_without_its_variable_is_none():
    tests = limit_tests(_rows(time_difference=[1.0], geo_zenith=[1.0]), Settings())
    assert {name for name, passed in tests.items() if passed is not None} == {"azimuth", "glint"}


@pytest.mark.atbd("2.d.ii.v0.1", "2.d.iii.v0.1")
def test_channel_selection():
    assert select_channels({"1.6": 6250, "3.9": 2564, "13.4": 746, "16": 625}) == ["3.9", "13.4"]
    image = make_image(np.full((3, 21, 21), 80.0), channels=["IR120", "VIS006", "ir_108"])
    footprints = make_footprints(image, 10, 10)
    found = collocate(image, footprints)
    assert list(found.channel) == ["IR_108", "IR_120"] and "VIS006" in found.attrs["notices"]
    assert list(collocate(image, footprints, {"channels": "ir120"}).channel) == ["IR_120"]
    with pytest.raises(SettingsError, match="C13"):
        collocate(image, footprints, {"channels": "C13"})
    with pytest.raises(DataError, match="none of the channels WV_062"):
        collocate(image, footprints, {"channels": "WV_062"})


@pytest.mark.parametrize(
    ("platform", "channel", "geo"),
    [("Himawari-8", "B13", 140.7), ("GOES-17", "C13", -137.2), ("GOES-17", "C13", 222.8)],
)
def test_nothing_vanishes_across_180_degrees(platform, channel, geo):
    image = make_image(
        _columns()[:1], platform=platform, channels=[channel], centre=(5, 180), geo_longitude=geo
    )
    footprints = make_footprints(image, 30, [15, 25, 35, 45], azimuth=[90] * 4)
    assert footprints.longitude.min() < -179 and footprints.longitude.max() > 179
    for longitude in (footprints.longitude, footprints.longitude % 360):
        assert _kept(image, footprints.assign(longitude=longitude)) == [15, 25, 35, 45]
    assert _kept(image, footprints, spatial_weighting="psf") == [15, 25, 35, 45]


def test_bad_footprints_go_and_good_ones_stay():
    image = make_image(_columns())
    footprints = make_footprints(image, 30, [10, 15, 20, 25, 30, 35], good=[1, 0, 1, 1, 1, 1])
    footprints["latitude"][2] = np.nan
    footprints["time"][3] = np.datetime64("NaT", "ns")
    footprints["radiance"][4] = np.nan
    assert _kept(image, footprints) == [10, 35]


def test_no_collocations_says_what_each_test_removed():
    image = make_image()
    footprints = make_footprints(
        image, 30, 30, time=[0, 0, 0, 400, 9000, 0], tilt=np.array([0, 20, 20, 0, 0, 0])
    )
    footprints["longitude"][[0, 5]] = [100, 3]
    with pytest.raises(NoResultError) as raised:
        collocate(image, footprints)
    message = str(pickle.loads(pickle.dumps(raised.value)))
    for part in ("6 footprints", "regard 1", "image 1", "geometry 2", "distance 1", "time 1"):
        assert part in message
    with pytest.raises(NoResultError, match="among 0 footprints"):
        collocate(image, footprints.isel(footprint=[]))


def test_the_dataset_is_complete_by_day_and_by_night():
    images = [
        make_image(centre=(10, 10), start=t).assign_attrs(inputs=f"{t}.nc") for t in (0, 43200, 9e4)
    ]
    images[0].attrs["notices"] = "from the image"
    footprints = make_footprints(images[0], 30, 30, time=[43200, 0], ascending=[0, 1])
    found = collocate(images, footprints.assign_attrs(inputs="leo.nc", notices="from the sounder"))
    assert set(found.data_vars) == set(COLLOCATION_VARIABLES) - {
        "spectrum",
        "box",
        "true_offset",
        "true_slope",
    }
    assert list(found.time.values) == [MIDNIGHT, MIDNIGHT + seconds(43200)]
    assert (found.solar_zenith > 90).values.tolist() == [True, False]
    assert found.ascending.values.tolist() == [1, 0] and found.surface.values.tolist() == [1, 1]
    assert found.attrs["inputs"].split() == ["0.nc", "43200.nc", "leo.nc"]
    assert {"from the image", "from the sounder"} <= set(found.attrs["notices"].splitlines())
    assert found.attrs["simulated"] == 1 and settings_of(found) == Settings()
    assert all(np.all(passed) for passed in limit_tests(found, Settings()).values())


@pytest.mark.parametrize("rows", [[50, 10], [10, 50]])
def test_direction_of_flight_is_derived_when_absent(rows):
    image = make_image(_columns(301))
    found = collocate(image, make_footprints(image, np.multiply(rows, 5), 30, time=[0, 90]))
    assert (found.ascending == (rows[0] > rows[1])).all() and "direction" in found.attrs["notices"]


def test_refusals():
    image = make_image()
    footprints = make_footprints(image, 30, 30)
    with pytest.raises(DataError, match="already carries a GSICS Correction"):
        collocate(image.assign_attrs(gsics_corrected=1), footprints)
    with pytest.raises(DataError, match="one pair at a time"):
        collocate([image, make_image(platform="Meteosat-11")], footprints)
    with pytest.raises(DataError, match="table is for Meteosat-9"):
        collocate(image, footprints, imager="Meteosat-9")
    with pytest.raises(DataError, match="lacks line_time"):
        collocate(footprints, image)


def test_a_modelled_response_needs_a_simulated_image_or_a_request():
    image = make_image()
    footprints, responses = make_footprints(image, 30, 30), {"IR108": modelled_response(930, 80)}
    real = image.assign_attrs(simulated=0)
    with pytest.raises(DataError, match="allow_modelled_response"):
        collocate(real, footprints, responses=responses)
    for found in (
        collocate(image, footprints, responses=responses),
        collocate(real, footprints, {"allow_modelled_response": True}, responses=responses),
    ):
        assert "modelled, not measured, for IR_108" in found.attrs["notices"]


@pytest.mark.parametrize(("pause", "overpasses"), [(1300, 1), (2000, 1), (2200, 2)])
def test_footprints_and_files_are_split_at_the_same_pause(pause, overpasses):
    times = MIDNIGHT + seconds([0, pause])
    assert len(set(overpass_numbers(times))) == overpasses
    assert len(merge_spans(np.column_stack([times, times]))) == overpasses
