"""Overpasses from two-line elements."""

import json

import numpy as np
import pytest
from support.scenes import ELEMENTS, MIDNIGHT, seconds, view_zenith, with_checksum

from gsics_nb.atbd.appendix.prediction import satellite_state, scan_line
from gsics_nb.basics.geometry import distance
from gsics_nb.cli import main
from gsics_nb.errors import InputError
from gsics_nb.instruments.shipped import find_sounder, sounders
from gsics_nb.io.instruments.tle import read_elements
from gsics_nb.pipeline.prediction import predict
from gsics_nb.plumbing.spans import merge_spans, overlapping

TEXT = "\n".join(ELEMENTS)


@pytest.fixture
def tle(tmp_path):
    (tmp_path / "tle.txt").write_text(TEXT)
    return tmp_path / "tle.txt"


@pytest.mark.atbd("1.a.ii.v0.1")
def test_overlapping_equals_trying_all_pairs():
    rng = np.random.default_rng(0)
    a, b = (MIDNIGHT + seconds(rng.integers(0, [5000, 300], (60, 2)).cumsum(axis=1)) for _ in "ab")
    for (start, end), found in zip(a, overlapping(a, b, 20), strict=True):
        near = (b[:, 0] <= end + seconds(20)) & (b[:, 1] >= start - seconds(20))
        assert sorted(found) == np.flatnonzero(near).tolist()
    nested = MIDNIGHT + seconds([[500, 600], [0, 400], [10, 20], [390, 410]])
    np.testing.assert_array_equal(
        merge_spans(nested, 50), MIDNIGHT + seconds([[0, 410], [500, 600]])
    )


def test_ground_track_agrees_with_pyorbital():
    orbital = pytest.importorskip("pyorbital.orbital")
    time = MIDNIGHT + seconds(np.arange(0, 86400, 500))
    longitude, latitude, _ = orbital.Orbital(
        "x", line1=ELEMENTS[0], line2=ELEMENTS[1]
    ).get_lonlatalt(time)
    ours = scan_line(*satellite_state([ELEMENTS], time)[:2], np.zeros(1))
    assert distance(latitude, longitude, ours[0][:, 0], ours[1][:, 0]).max() < 3


@pytest.mark.atbd("1.a.ii.v0.2")
@pytest.mark.filterwarnings("ignore:invalid value encountered in arcsin")  # pyorbital, at nadir
@pytest.mark.parametrize("longitude", [0, 175, 222.8])
def test_predicted_spans_hold_every_aligned_place(tle, longitude):
    """By brute force with pyorbital: each moment at which a place abeam is seen at equal angles."""
    orbital, pyproj = pytest.importorskip("pyorbital.orbital"), pytest.importorskip("pyproj")
    orbit = orbital.Orbital("x", line1=ELEMENTS[0], line2=ELEMENTS[1])
    time = np.repeat(MIDNIGHT + seconds(np.arange(0, 86400, 120)), 101)
    here, ahead = (orbit.get_lonlatalt(time + seconds(later))[:2] for later in (0, 1))
    earth = pyproj.Geod(ellps="WGS84")
    abeam = np.resize(np.linspace(-1.05e6, 1.05e6, 101), time.size)
    lon, lat, _ = earth.fwd(*here, earth.inv(*here, *ahead)[0] + 90, abeam)
    ratio = np.cos(np.radians(view_zenith(lat, lon, longitude))) / np.sin(
        np.radians(orbit.get_observer_look(time, lon, lat, 0)[1])
    )
    inside = np.cos(np.radians(lat)) * np.cos(np.radians(lon - longitude)) > np.cos(np.radians(53))
    useful = time[inside & (np.abs(ratio - 1) < 0.01)][:, None]
    passes = predict("Meteosat-10", "Metop-B", "2020-12-27", tle=tle, longitude=longitude)
    assert (
        useful.size > 50
        and ((useful >= passes.start.values) & (useful <= passes.end.values)).any(axis=1).all()
    )
    assert (passes.end - passes.start).sum() < 1.5 * seconds(120 * np.unique(useful).size)


def test_the_command_and_stale_elements(tle, capsys):
    command = ["predict", "--platform=MSG3", "--reference=Metop-B", f"--tle={tle}", "--json"]
    assert main([*command, "--start=2020-12-28"]) == 0
    printed = capsys.readouterr()
    best = [row for row in json.loads(printed.out) if row["arc"] < 20]
    assert (
        best
        and all(row["ascending"] == row["night"] for row in best)
        and "stale" not in printed.err
    )
    assert main([*command, "--start=2021-03-01"]) == 0 and "stale" in capsys.readouterr().err
    for wrong in ("--days=0", "--days=nan", "--days=1e9", "--longitude=nan", "--start=0001-01-01"):
        assert main([*command, "--start=2020-12-28", wrong]) == 2


def test_the_nearest_epoch_is_used():
    later = with_checksum(ELEMENTS[0][:-1].replace("20362.", "21034.")), ELEMENTS[1]
    age = satellite_state([later, ELEMENTS], MIDNIGHT + seconds([86400, 36 * 86400]))[2]
    assert age == pytest.approx([1, 2])


@pytest.mark.parametrize("title", ["", "METOP-B  \r\n", "0 METOP B\n\n"])
def test_elements_with_and_without_names(tle, title):
    tle.write_text(title + TEXT, encoding="utf-8-sig")
    assert read_elements(tle, find_sounder("Metop-B")) == [ELEMENTS]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hello", "no two-line elements"),
        (ELEMENTS[0], "second line"),
        (TEXT[:-9], "line 2 does not have the 69 columns"),
        (TEXT.replace("98.7", "98.8"), "line 2 fails its checksum"),
        ("AQUA\n" + TEXT.replace("38771", "27424"), "no elements of Metop-B.*AQUA"),
    ],
)
def test_bad_elements(tle, text, cause):
    tle.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_elements(tle, find_sounder("Metop-B"))


def test_real_elements_cross_the_equator_at_the_tabled_local_time(samples):
    for sounder in sounders():
        if sounder.platform in ("Metop-B", "Metop-C", "Suomi-NPP", "NOAA-20"):
            elements = read_elements(samples / "tle/tle_2020-12.txt", sounder)
            time = MIDNIGHT + seconds(np.arange(0, 6200, 5))
            latitude, longitude, _ = scan_line(*satellite_state(elements, time)[:2], np.zeros(1))
            node = np.flatnonzero(np.diff(np.sign(latitude[:, 0])) > 0)[0]
            local = (node * 5 / 3600 + longitude[node, 0] / 15) % 24
            assert local == pytest.approx(sounder.node_time, abs=0.15)
