"""Simultaneous overpasses, biases by surface, chains of sensors and precipitable water."""

import numpy as np
import pyproj
import pytest
import xarray as xr

from gsics_nb.analysis.leo_leo import (
    bias_by_surface,
    chain_biases,
    precipitable_water,
    simultaneous_overpasses,
)
from gsics_nb.errors import DataError, NoResultError
from gsics_nb.simulate.microwave import Radiometer, simulate_record, simulate_swath

EPOCH = np.datetime64("2003-05-01", "ns")


def swath(latitude, longitude, seconds=0, zenith=0, tb=200, surface=0, name="A"):
    names = ("latitude", "longitude", "time", "zenith", "tb", "surface")
    values = np.broadcast_arrays(np.atleast_1d(latitude), longitude, seconds, zenith, tb, surface)
    made = xr.Dataset({k: ("footprint", v * 1.0) for k, v in zip(names, values, strict=True)})
    made["time"] = EPOCH + (made.time * 1e9).astype("m8[ns]")
    return made.assign(tb=made.tb.expand_dims(channel=["22V"], axis=1)).assign_attrs(platform=name)


def count(*arguments, **limits):
    return simultaneous_overpasses(*arguments, **limits).sizes["pair"]


def test_pairs_are_found_across_180_degrees_and_the_pole_in_either_longitude_convention():
    a = swath([80, 89.97, 70, np.nan], [179.9, 0, 350, 0])
    pairs = simultaneous_overpasses(a, swath([80, 89.97, 70], [-179.9, 180, -10.1]))
    metres = pyproj.Geod(ellps="WGS84").inv(
        [179.9, 0, -10], [80, 89.97, 70], [-179.9, 180, -10.1], [80, 89.97, 70]
    )[2]
    assert np.sort(pairs.distance) == pytest.approx(np.sort(metres) / 1000, rel=0.006)


def test_each_limit_rejects_and_each_footprint_is_used_once():
    here = swath(80, 0, zenith=30)
    assert count(here, swath(80.11, 0, 59, -30.9)) == 1
    assert count(here, swath(80.12, 0, 0, 30)) == 0
    assert count(here, swath(80, 0, 61, 30)) == 0
    assert count(here, swath(80, 0, 0, 31.1)) == 0
    assert count(here, here, max_zenith=5) == 0
    three = swath([80.05, 80.01, 79.92], 0, zenith=30, tb=[1, 2, 3])
    assert simultaneous_overpasses(here, three).reference_tb.values.tolist() == [[2]]
    assert simultaneous_overpasses(three, here).tb.values.tolist() == [[2]]


def test_an_injected_error_comes_back_by_surface_from_conical_overpasses():
    faulty = Radiometer("A", 18.4, offset=(0.5, -0.3, 0.1), gain=1.01, noise=0.1)
    other = Radiometer("B", 18.0, noise=0.1)
    pairs = simultaneous_overpasses(
        simulate_swath(faulty, hours=1.6), simulate_swath(other, hours=1.6, seed=1)
    )
    found = bias_by_surface(pairs)
    assert (found.n > 20).all()
    assert abs(found.bias_K - (faulty.reads(found.scene_tb) - found.scene_tb)).max() < 0.06


def link(name, reference, bias):
    """Three encounters over sea, whose differences scatter by 0.1 K, and one pair on a coast."""
    places, seconds = [80, 80, 80, 70], [0, 1e4, 2e4, 0]
    tb = 200 + bias + np.array([-0.1, 0, 0.1, 30])
    a = swath(places, 0, seconds, tb=tb, surface=[0, 0, 0, 1], name=name)
    return bias_by_surface(simultaneous_overpasses(a, swath(places, 0, seconds, name=reference)))


def test_a_chain_adds_biases_and_variances_whichever_way_its_links_point():
    links = [link("C", "B", 0.3), link("A", "B", -0.5), link("D", "A", 1.0)]
    sea = chain_biases(links, "A").sel(surface="sea", channel="22V", sensor=list("ABCD"))
    assert sea.bias_K.values == pytest.approx([0, 0.5, 0.8, 1.0])
    assert sea.bias_se_K.values == pytest.approx(0.1 / np.sqrt(3) * np.sqrt([0, 1, 2, 1]))
    assert sea.route.values[2] == "C > B > A"
    assert links[0].n.sel(surface="land") == 0


def test_what_gives_no_result_is_said():
    with pytest.raises(NoResultError, match="joins C, D to A"):
        chain_biases([link("B", "A", 0), link("C", "D", 0)], "A")
    with pytest.raises(DataError, match="no link holds E"):
        chain_biases([link("B", "A", 0)], "E")
    with pytest.raises(NoResultError, match="no simultaneous overpass"):
        bias_by_surface(simultaneous_overpasses(swath(80, 0), swath(-80, 0)))
    with pytest.raises(DataError, match="needs zenith"):
        simultaneous_overpasses(swath(80, 0).drop_vars("zenith"), swath(80, 0))


def test_precipitable_water_is_goldbergs_formula():
    tb = xr.DataArray([220.0, 240.0, 200.0], {"channel": ["37V", "22V", "19V"]})
    assert float(precipitable_water(tb)) == pytest.approx(232.894 - 29.8 - 438.96 - 81.4 + 357.12)


def test_an_offset_between_sensors_fakes_a_trend():
    missions = {Radiometer("A", 18): ("1990-01", "1994-12")}
    missions[Radiometer("B", 18, offset=(0, 0.5, 0))] = ("1995-01", "1999-12")
    water = precipitable_water(simulate_record(missions, trend=0).tb).mean("sensor")
    # A step h in the middle of one decade fits as 1.5 h per decade, and 22V is worth 1.31 mm/K.
    assert 120 * np.polyfit(np.arange(120), water, 1)[0] == pytest.approx(
        1.5 * 0.5 * 1.31, abs=0.05
    )
