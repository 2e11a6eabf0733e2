import pickle
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod, Proj

from gsics_nb.atbd.s5_monitoring import bias
from gsics_nb.basics.geometry import GeoProjection, local_time, wrap_angle
from gsics_nb.errors import DataError, SettingsError
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.lab.examples import example_pair
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.simulate.faults import Faults
from gsics_nb.simulate.orbits import footprint_rays, geo_aim, geo_view, track_over


@pytest.fixture(scope="module")
def pair():
    return example_pair("Meteosat-10", "Metop-B", {"channels": "IR_039,IR_108,IR_134"})


@pytest.mark.parametrize("sweep", "xy")
def test_navigation_agrees_with_pyproj_across_180_degrees(sweep):
    projection = GeoProjection(-137.2, sweep=sweep)
    x, y = np.random.default_rng(0).uniform(-0.1, 0.1, (2, 200))
    proj = Proj(proj="geos", lon_0=-137.2, h=projection.height, ellps="WGS84", sweep=sweep)
    longitude, latitude = proj(x * projection.height, y * projection.height, inverse=True)
    view = geo_view(projection, x, y)
    assert (longitude > 0).any()
    assert np.allclose(view[:2], [latitude, longitude], atol=1e-7, rtol=0)
    assert np.allclose(geo_aim(projection, latitude, longitude), [x, y], atol=1e-9, rtol=0)
    assert np.allclose(view[2:], projection.view_angles(latitude, longitude), atol=1e-6, rtol=0)


def test_iasis_footprint_grows_from_12_km_to_about_39_by_20():
    track = track_over(find_sounder("IASI"), "2024-03-20", 0)
    radius = abs(footprint_rays(track.sounder, 4000)).max()

    def width(across, towards):
        ends = across + radius * np.array([-1, 1]) * towards
        view = track.view(0, ends.real, ends.imag)
        first, second = np.column_stack([view.longitude, view.latitude])
        return Geod(ellps="WGS84").inv(*first, *second)[2] / 1000

    assert [width(0, 1), width(48.3, 1), width(48.3, 1j)] == pytest.approx([12, 38, 20], rel=0.06)


@pytest.mark.parametrize(
    ("sounder", "node", "per_line", "hour", "north"),
    [
        ("IASI", "night", 120, 21.5, 1),
        ("CrIS", "night", 270, 1.41, 0),
        ("AIRS", "day", 90, 13.5, 1),
    ],
)
def test_footprints_are_whole_lines_at_the_orbits_local_time(
    pair, sounder, node, per_line, hour, north
):
    footprints = replace(pair, sounder=find_sounder(sounder)).overpass(node=node, lazy=True)[1]
    lines = footprints.latitude.values.reshape(-1, per_line).mean(axis=1)
    assert ((np.diff(lines) > 0) == north).all() and (footprints.ascending == north).all()
    assert (np.diff(footprints.time) >= np.timedelta64(0)).all()
    assert local_time(footprints.time, footprints.longitude).mean() == pytest.approx(hour, abs=0.02)
    assert ((footprints.solar_zenith > 90) == (node == "night")).all()


def test_values_do_not_depend_on_how_they_are_read(pair):
    whole, footprints = pair.overpass(extent=1)
    lazy, again = pickle.loads(pickle.dumps(pair.overpass(extent=1, lazy=True)))
    part = {"channel": 1, "y": slice(3, None, 7), "x": [9, 2]}
    assert np.allclose(lazy.radiance[part], whole.radiance[part], rtol=1e-5)
    assert np.allclose(again.radiance[5, 100:200], footprints.radiance[:9].values[5, 100:200])
    assert not np.allclose(pair.overpass(extent=1, seed=1)[0].radiance, whole.radiance)


def test_noise_has_the_tabulated_size(pair):
    noisy, quiet = (pair.overpass(extent=1, noise=noise) for noise in (1, 0))
    pixels = (noisy[0].radiance - quiet[0].radiance).std(("y", "x"))
    assert np.allclose(pixels, [pair.imager.channel(c).noise for c in pair.responses], rtol=0.05)
    spectra = (noisy[1].radiance[:5] - quiet[1].radiance[:5]) / pair.sounder.noise
    assert float(spectra.std()) == pytest.approx(1, abs=0.02)


def test_a_full_disk_has_space_limb_darkening_and_line_times(pair):
    image, later = (pair.overpass(full_disk=3712, cloudiness=-10, slot=k)[0] for k in (0, 1))
    assert image.radiance.shape == (3, 3712, 3712) and np.isnan(image.radiance[0, 0, 0])
    equator = image.radiance.sel(channel="IR_134")[1856].values
    assert np.nanmean(equator[100:300]) < 0.93 * equator[1500:2200].mean()
    seconds = (image.line_time[0] - image.line_time[-1]) / np.timedelta64(1, "s")
    assert seconds == pytest.approx(pair.imager.scan_time, rel=0.01)  # SEVIRI heads north
    assert (later.line_time - image.line_time == np.timedelta64(900, "s")).all()


def test_sunlight_shows_only_at_short_waves(pair):
    day, night = (
        pair.overpass(extent=1, node=node, wind=0, noise=0)[0].radiance.mean(("y", "x")).values
        for node in ("day", "night")
    )
    assert day[0] > 1.05 * night[0] and day[1] == pytest.approx(night[1], rel=2e-3)


def test_a_known_bias_is_recovered_where_the_track_crosses_180_degrees(pair):
    faults = Faults(bias_K={"IR108": 0.5}, slope=1.004, reference_bias_K=0.2)
    far = replace(pair, imager=replace(pair.imager, longitude=177.0))
    looks = far.overpass(faults=faults, noise=0, cloud_size=2.5, delay=0, lazy=True)
    collocations = collocate(*looks, {"angle_adjustment": "model"})
    assert collocations.longitude.min() < -179 and collocations.longitude.max() > 179
    assert abs(wrap_angle(collocations.longitude - 180)).max() < 4
    truth = [faults.true_bias(pair.imager.channel(name)) for name in pair.responses]
    assert bias(collocations).bias_K.values == pytest.approx(truth, abs=0.02)


def test_a_response_shift_is_the_same_as_a_shifted_response(pair):
    moved = replace(pair, responses={k: v.shifted(2) for k, v in pair.responses.items()})
    faulty = pair.overpass(extent=0.5, faults=Faults(response_shift=2))[0].radiance
    assert np.allclose(faulty, moved.overpass(extent=0.5)[0].radiance)
    assert not np.allclose(faulty, pair.overpass(extent=0.5)[0].radiance, rtol=1e-3)


@pytest.mark.parametrize(
    ("faults", "time", "expected"),
    [
        (Faults(drift_K=0.5), "2026-01-01", 1.0),
        (Faults(seasonal_K=0.2, seasonal_peak=15), "2025-07-17", -0.2),
        (Faults(steps={"2024-05-01": 1.5}), "2024-04-30T23:59", 0),
        (Faults(steps={"2024-05-01": {"IR_108": 1.5}}), "2024-05-01", 1.5),
        (Faults(ice_K=-1, decontaminations=["2025-01-01"]), "2024-12-31T23:00", -1),
        (Faults(ice_K=-1, decontaminations=["2025-01-01"]), "2025-01-01", 0),
        (Faults(midnight_K=-0.5), "2024-01-01T05:00", -0.5),
        (Faults(midnight_K=-0.5), "2024-01-01T17:00", 0),
        (Faults(reference_drift_K=0.1), "2026-01-01", -0.2),
        (Faults(nonlinearity=0.1), "2024-01-01", 0),
    ],
)
def test_true_bias_at_the_standard_scene(pair, faults, time, expected):
    found = faults.true_bias(pair.imager.channel("IR_108"), time, longitude=-75)
    assert found == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"faults": Faults(bias_K={"IR_180": 1})}, "no infrared channel"),
        ({"faults": Faults(slope=float("nan"))}, "finite"),
        ({"faults": Faults(ice_K=-1), "date": "2020-01-01"}, "epoch"),
        ({"date": "yesterday"}, "not a date"),
        ({"node": "up"}, "no node"),
        ({"seed": -1}, "seed"),
        ({"extent": 0}, "extent"),
    ],
)
def test_bad_requests_are_refused(pair, options, message):
    with pytest.raises(DataError, match=message):
        pair.overpass(**{"extent": 0.5} | options)


def test_the_environment_chooses_the_pair(monkeypatch):
    monkeypatch.setenv("GSICS_NB_PAIR", "GK-2A, NOAA-20, wu2009")
    chosen = example_pair()
    assert (chosen.imager.instrument, chosen.sounder.instrument) == ("AMI", "CrIS")
    assert chosen.settings.target_size == "3x3"
    assert example_pair("GK-2A").settings.target_size == "7x7"
    monkeypatch.setenv("GSICS_NB_PAIR", "a,b,c,d")
    with pytest.raises(SettingsError, match="imager,sounder,preset"):
        example_pair()
