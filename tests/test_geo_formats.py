"""Formats that have met only files made for the test, and the grouping of files into scenes."""

import contextlib
import pickle

import numpy as np
import pytest
from support import geo_formats as make
from support.geo_formats import BAD_LINE, COUNTS, GAIN, OFFSET

from gsics_nb.basics.datasets import projection_of
from gsics_nb.basics.radiance import inverse_planck
from gsics_nb.errors import DataError, InputError
from gsics_nb.io.geo import find_scenes, is_geo_file, open_image
from gsics_nb.io.instruments.imagers import find_imager

RADIANCE = GAIN * COUNTS + OFFSET
WITH_BAD_LINE = np.where(np.arange(12)[:, None] == BAD_LINE, np.nan, RADIANCE)
COMS_IR1 = find_imager("COMS").channel("IR1").planck
SECOND = np.timedelta64(1, "s")


@pytest.fixture
def satpy():
    return pytest.importorskip("satpy")


def kelvin(image, name):
    planck = find_imager(image.attrs["platform"]).channel(name).planck
    return planck.temperature(image.radiance.sel(channel=name).values)


@pytest.mark.parametrize("write", [make.seviri_native, make.seviri_netcdf])
def test_seviri_is_nominal_unclipped_and_loses_only_its_bad_line(satpy, tmp_path, write):
    with open_image(write(tmp_path)) as image:
        image = image.sortby("y")
        np.testing.assert_allclose(image.radiance.sel(channel="IR_108"), WITH_BAD_LINE, rtol=1e-6)
        assert np.nanmin(image.radiance) < 0
        assert ((image.line_time - np.datetime64("2020-01-01T12")) / SECOND == np.arange(12)).all()
        pixel = 3000.4032 / 35_785_831  # line and column 1856 are the centre of the disk
        assert image.y[0] / pixel == pytest.approx(2001 - 1856, abs=0.01)
        assert image.x.max() / pixel == pytest.approx(1856 - 1701, abs=0.01)


def test_a_bad_line_in_one_channel_leaves_the_others(satpy, tmp_path):
    with open_image(make.seviri_native(tmp_path)) as image:
        np.testing.assert_allclose(image.radiance.sel(channel="IR_120"), RADIANCE, rtol=1e-6)


def test_spectral_radiance_becomes_effective_radiance(satpy, tmp_path):
    (path,) = make.seviri_native(tmp_path, kind=1)
    scene = satpy.Scene([str(path)], reader="seviri_l1b_native")
    scene.load(["IR_120"])
    with open_image(path) as image:
        warm = RADIANCE > 0
        np.testing.assert_allclose(
            kelvin(image, "IR_120")[warm], scene["IR_120"].values[warm], atol=0.005
        )
        assert abs(image.radiance.sel(channel="IR_120") - RADIANCE).max() > 0.01
        assert "effective radiances" in image.attrs["notices"]


def test_mviri(satpy, tmp_path):
    with open_image(make.mviri(tmp_path)) as image:
        np.testing.assert_allclose(image.radiance.sel(channel="WV"), RADIANCE[:, :12], rtol=1e-5)
        assert projection_of(image).longitude == 57 and image.y[0] < 0 < image.x[0]
        assert image.line_time[-1] == np.datetime64("2005-01-01T12:18:20")


def test_fci_chunks_are_joined_round_a_missing_one(satpy, tmp_path):
    with open_image([make.fci_chunk(tmp_path, chunk) for chunk in (3, 1)]) as image:
        radiance = image.radiance.sel(channel="ir_105").values
        assert image.attrs["platform"] == "Meteosat-12" and image.sizes["channel"] == 8
        np.testing.assert_allclose(image.y[0], (2712 - 2784.5) * 5.58871526e-05, atol=1e-8)
        np.testing.assert_allclose(image.x[0], (2700 - 2784.5) * 5.58871526e-05, atol=1e-8)
        assert (np.diff(image.line_time) > 0).all()
    for part in (radiance[:12], radiance[24:]):
        np.testing.assert_allclose(part, WITH_BAD_LINE, rtol=1e-5)
    assert np.isnan(radiance[12:24]).all()


def test_agri(satpy, tmp_path):
    with open_image(make.agri(tmp_path)) as image:
        expected = np.where(COUNTS == 5, np.nan, COUNTS + 50)
        np.testing.assert_allclose(kelvin(image, "C12"), expected, atol=0.001)
        np.testing.assert_allclose(
            [image.x[0], image.y[0]], np.array([0.5, 373.5]) * 111.776e-6, atol=1e-6
        )


def test_mtsat_is_read_and_himawari_hrit_is_not_taken_for_it(satpy, tmp_path):
    with open_image(make.mtsat(tmp_path)) as image:
        np.testing.assert_allclose(kelvin(image, "IR1")[3:], COUNTS[3:] + 50, atol=0.001)
        assert np.ptp(image.line_time.values) / SECOND == pytest.approx(11, abs=0.1)
        assert projection_of(image).longitude == 145
    with pytest.raises(InputError, match="Standard Data"):
        open_image(make.mtsat(tmp_path, b"GEOS(140.70)"))


def test_the_goes_imagers_grid_is_recovered_from_its_places(satpy, tmp_path):
    path, x, y = make.goes_netcdf(tmp_path)
    with open_image(path) as image:
        assert projection_of(image).longitude == pytest.approx(-75, abs=0.02)
        np.testing.assert_allclose(np.r_[image.x, image.y], np.r_[x, y], atol=3e-5)
        # NOAA's scaling of this channel
        np.testing.assert_allclose(image.radiance[0], (COUNTS - 15.6854) / 5.2285, rtol=1e-5)
    (tmp_path / "bent").mkdir()
    with pytest.raises(InputError, match="off a fixed grid"):
        open_image(make.goes_netcdf(tmp_path / "bent", wobble=0.005)[0])


@pytest.mark.parametrize("order", "<>")
def test_coms_in_either_byte_order_keeps_negative_radiances(tmp_path, order):
    with open_image(make.coms(tmp_path, COMS_IR1, order)) as image:
        np.testing.assert_allclose(image.radiance[0], 0.2 * (COUNTS - 10.0), atol=1e-4)
        assert np.isnan(inverse_planck(930, image.radiance[0, 2, 3]))


def test_a_folder_is_grouped_and_each_unusable_file_is_named(tmp_path):
    (path,) = make.coms(tmp_path, COMS_IR1)
    whole = path.read_bytes()

    def beside(old, new, content=whole):
        (tmp_path / path.name.replace(old, new)).write_bytes(content)
        return path.name.replace(old, new)

    beside("_05.", "_06.")
    beside("IR1", "VIS")
    beside("_0240", "_0340", whole + b"\0")
    causes = {
        beside("_05.", "_07.", whole[:-9]): "cut short",
        beside("_05.", "_08.", b""): "is empty",
        beside("_05.", "_09.", b"<html>"): "holds something else",
        beside("20120101", "20121301"): "impossible time",
        beside(path.name, "notes.txt", b"hello"): "is not a GEO image",
    }
    errors = []
    scenes = find_scenes(tmp_path, errors.append)
    assert [len(scene.files) for scene in scenes] == [2, 1]
    assert len(errors) == len(causes)
    for error in errors:
        assert causes[error.path.rpartition("/")[2]] in error.cause
    assert pickle.loads(pickle.dumps(scenes[0])).open().sizes["x"] == 16
    assert is_geo_file(path) and not is_geo_file(tmp_path / "notes.txt")
    with pytest.raises(DataError, match="2 images"):
        open_image([file for scene in scenes for file in scene.files])
    with pytest.raises(InputError, match="is from COMS-1"):
        open_image(path, find_imager("MSG3"))


def test_damaged_coms_headers_give_an_image_or_a_named_error(tmp_path):
    (path,) = make.coms(tmp_path, COMS_IR1)
    whole, rng = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(3)
    header = whole.size - 2 * COUNTS.size
    for _ in range(200):
        damaged = whole.copy()
        damaged[rng.choice(np.r_[:130, header - 70 : header], 2)] = rng.integers(0, 256, 2)
        path.write_bytes(damaged.tobytes())
        with contextlib.suppress(InputError), open_image(path) as image:
            assert image.radiance.values.size <= COUNTS.size and np.isfinite(image.y).all()
