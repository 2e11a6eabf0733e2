"""Twins of images whose answer is known in closed form, and of the real samples."""

import numpy as np
import pyproj
import pytest
from support.scenes import HEIGHT, geos, make_image
from support.tables import SEVIRI, column, command

import gsics_nb as gs
from gsics_nb.atbd import s3_transformation

BAND = SEVIRI.channel("IR_108").planck
STILL = {"wind": 0, "pointing_km": 0, "parallax": False}
FEW = {"overpasses": 2, "footprints": 200}
RISE = 0.5  # radiance for each column


def ramp(centre=(0.0, 0.0), **options):
    """Brighter towards the east. The mean over any footprint is the value at its centre."""
    radiance = np.broadcast_to(30 + RISE * np.arange(141), (1, 141, 141))
    return make_image(radiance, channels=["IR_108"], centre=centre, **options)


def misplaced_km(image, made):
    """How far east of its stated place the sounder looked, for a ramp near nadir."""
    x = geos()(made.longitude.values, made.latitude.values)[0]
    at_place = 30 + RISE * np.interp(x, image.x.values * HEIGHT, np.arange(141))
    return 3 * (made.leo_radiance.values[:, 0] - at_place) / RISE


def test_the_sounder_sees_the_stated_place_with_its_own_noise():
    made = gs.twin(image := ramp(), **STILL, **FEW)
    noise = misplaced_km(image, made) * RISE / 3
    assert made.sizes["collocation"] > 350 and abs(noise.mean()) < 0.002
    assert noise.std() == pytest.approx(made.leo_noise.item(), rel=0.15)


def test_wind_and_pointing_have_their_stated_sizes():
    image, many = ramp(), {"overpasses": 40, "footprints": 20}
    pointing = misplaced_km(image, gs.twin(image, **STILL | {"pointing_km": 3}, **many))
    assert np.abs(pointing).max() == pytest.approx(3, rel=0.1)
    made = gs.twin(image, **STILL | {"wind": 30}, **many)
    late = np.abs(made.time_difference.values) > 150
    speed = 1000 * misplaced_km(image, made)[late] / made.time_difference.values[late]
    assert np.abs(speed).max() == pytest.approx(30, rel=0.1)


def test_parallax_is_the_height_times_the_difference_of_the_tangents():
    image = ramp(centre=(0, 40))
    made = gs.twin(image, **STILL | {"parallax": True}, overpasses=6, footprints=100)
    x = image.x.values * HEIGHT
    seen_x = np.interp((made.leo_radiance.values[:, 0] - 30) / RISE, np.arange(141), x)
    y = geos()(made.longitude.values, made.latitude.values)[1]
    east = geos()(seen_x, y, inverse=True)[0] - made.longitude.values
    km = east * pyproj.Geod(ellps="WGS84").inv(0, 0, 1, 0)[2] / 1000
    middle = BAND.temperature((made.leo_radiance + made.geo_radiance).values[:, 0] / 2)
    height = np.maximum(BAND.temperature(30 + RISE * 133) - middle, 0) / 6.5
    geo, leo = (
        np.tan(np.radians(made[f"{s}_zenith"])) * np.sin(np.radians(made[f"{s}_azimuth"]))
        for s in ("geo", "leo")
    )
    assert np.abs(km).max() > 15
    np.testing.assert_allclose(km, height * (leo - geo), atol=1)


def test_an_injected_fault_is_the_truth_that_compare_uses():
    made = gs.twin(ramp(), bias_K=0.4, slope=0.99, **STILL, **FEW)
    standard, cold = (gs.compare(made, {"fit": ["regression"]}, temperature=t) for t in (None, 220))
    assert standard.true_K.item() == pytest.approx(0.4) and abs(standard.error_K.item()) < 0.02
    shift = BAND.radiance(286.4) - 0.99 * BAND.radiance(286) + 0.99 * BAND.radiance(220)
    assert cold.true_K.item() == pytest.approx(BAND.temperature(shift) - 220)
    assert abs(cold.error_K.item()) < 3 * cold.total_K.item()


def test_a_mistake_in_step_3_shows_as_an_error(monkeypatch):
    right = s3_transformation.box_statistics
    monkeypatch.setattr(s3_transformation, "box_statistics", lambda *a: 1.01 * np.array(right(*a)))
    table = gs.compare(gs.twin(ramp(), **STILL, **FEW), {"fit": ["regression"]})
    expected = BAND.temperature(1.01 * BAND.radiance(286)) - 286
    assert table.error_K.item() == pytest.approx(expected, abs=0.02)


def test_the_footprints_depend_on_the_seed_and_not_on_the_settings():
    one, other, third = (
        gs.twin(ramp(), None, settings, seed=seed, **FEW)
        for settings, seed in ((None, 0), ({"target_size": "3x3"}, 0), (None, 1))
    )
    assert np.isin(one.leo_radiance, other.leo_radiance).all()
    assert not np.isin(one.leo_radiance, third.leo_radiance).any()


def test_a_second_image_is_levelled_and_sets_the_time_difference():
    second = ramp(start=60)
    second["radiance"] = second.radiance * 1.002 + 0.3
    made = gs.twin(ramp(), second=second, pointing_km=0, parallax=False, **FEW)
    assert np.allclose(made.time_difference, -60) and abs(gs.bias(made).bias_K.item()) < 0.02
    kelvin = (0.002 * BAND.radiance(286) + 0.3) / BAND.derivative(286)
    assert f"differed by: IR_108 {kelvin:+.2f} K" in made.attrs["notices"]
    with pytest.raises(gs.DataError, match="too little in common"):
        gs.twin(ramp(), second=ramp(centre=(20, 20)), **FEW)


def test_the_command_writes_marked_files_that_the_others_take(tmp_path, capsys):
    source = gs.write_image(ramp().assign_attrs(simulated=0), tmp_path / "image.nc")
    (tmp_path / "broken.nc").write_bytes(source.read_bytes()[:999])
    arguments = "--out", tmp_path / "twin", "--overpasses=2", "--footprints=200", "--bias=0.3"
    assert command(capsys, "twin", source, *arguments)[0] == 0
    status, rows, said = command(capsys, "twin", source, tmp_path / "broken.nc", *arguments)
    assert status == 1 and "broken.nc" in said and rows[0]["n"] > 300
    (file,) = (tmp_path / "twin").iterdir()  # the second run replaced the first
    attrs = gs.read_collocations(file).attrs
    assert attrs["simulated"] == 1 and "real image with modelled footprints" in attrs["twin"]
    vary = "--vary=preset=hewison2013,wang2010,recommended"
    status, rows, said = command(capsys, "compare", file, vary)
    assert status == 0 and "this is a twin" in said and "a twin has no Sun" in said
    assert column(rows, "true_K") == pytest.approx([0.3] * 3) and abs(rows[0]["error_K"]) < 0.2

    other = gs.write_collocations(gs.twin(source, bias_K=0.1, seed=1, **FEW), tmp_path / "other.nc")
    with pytest.raises(gs.DataError, match="true_offset"):
        gs.read_collocations([file, other])


@pytest.mark.parametrize(
    ("images", "options", "error", "cause"),
    [
        (ramp, {"wind": float("nan")}, gs.SettingsError, "wind must be from"),
        (ramp, {"overpasses": 0}, gs.SettingsError, "overpasses must be from"),
        (ramp, {"settings": {"keep_spectra": True}}, gs.SettingsError, "no spectra"),
        (lambda: ramp(centre=(65, 0)), {}, gs.NoResultError, "could match the imager's angle"),
        (lambda: [ramp(), ramp(platform="Meteosat-9")], {}, gs.DataError, "one imager at a time"),
        (lambda: ramp().assign_attrs(gsics_corrected="yes"), {}, gs.DataError, "already carries"),
    ],
)
def test_what_gives_no_twin_is_refused(images, options, error, cause):
    with pytest.raises(error, match=cause):
        gs.twin(images(), **FEW | options)


def test_two_real_images_52_seconds_apart(samples):
    first, second = (
        samples / "geo" / f"abi_g17_{n}" for n in ("meso_20191027T2000", "conus_20191027T2001")
    )
    made = gs.twin(
        first, None, {"preset": "recommended", "channels": "C09"}, second=second, overpasses=4
    )
    result = gs.bias(made)
    assert abs(result.bias_K.item()) < min(0.04, 2 * result.total_K.item())
