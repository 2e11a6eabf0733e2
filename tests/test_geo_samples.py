"""Real files, against their own coefficients, satpy and the Earth."""

import bz2
import shutil

import netCDF4
import numpy as np
import pytest

from gsics_nb.basics.datasets import projection_of
from gsics_nb.errors import InputError
from gsics_nb.io.geo import find_scenes, open_image
from gsics_nb.io.instruments.imagers import find_imager

satpy = pytest.importorskip("satpy")
MSG2 = "geo/seviri_msg2_20101011T1400"


def kelvin(image, name):
    planck = find_imager(image.attrs["platform"]).channel(name).planck
    return planck.temperature(image.radiance.sel(channel=name).values)


def at(image, name, latitude, longitude):
    x, y = projection_of(image).scan_angles(latitude, longitude)
    return float(kelvin(image.sel(x=x, y=y, method="nearest"), name))


def by_satpy(folder, reader, name):
    scene = satpy.Scene(list(map(str, folder.iterdir())), reader=reader)
    scene.load([name], pad_data=False)
    return scene[name]


def test_every_sample_is_in_one_scene(samples):
    scenes = find_scenes(samples / "geo")
    assert sorted(f for s in scenes for f in s.files) == sorted((samples / "geo").glob("*/*"))
    assert len(scenes) == len(list((samples / "geo").iterdir()))


@pytest.mark.parametrize("sector", ["meso_20191027T2000", "conus_20191027T2001"])
def test_abi_agrees_with_the_files_own_coefficients(samples, sector):
    folder = samples / f"geo/abi_g17_{sector}"
    with open_image(folder) as image:
        for path in folder.iterdir():
            with netCDF4.Dataset(path) as file:
                k1, k2, b1, b2 = (
                    float(file[f"planck_{k}"][:]) for k in ("fk1", "fk2", "bc1", "bc2")
                )
                own = (k2 / np.log(k1 / file["Rad"][:].filled(np.nan).astype(float) + 1) - b1) / b2
                found = kelvin(image, f"C{file['band_id'][0]:02d}")
                good = file["DQF"][:] == 0
            assert good.mean() > 0.99 and np.abs(found - own)[good].max() < 0.01
            assert np.isnan(found[~good]).all()
        if "conus" in sector:
            assert 220 < at(image, "C16", 50, 179) < 280  # beyond 180 degrees
        else:  # at noon the Salinas valley is far warmer than the sea beside it
            assert at(image, "C13", 36.3, -121.2) > at(image, "C13", 36.3, -122.3) + 8


def test_abi_flags_and_fills_are_masked(samples, tmp_path):
    (original,) = samples.glob("geo/abi*meso*/*C13*")
    with netCDF4.Dataset(shutil.copyfile(original, tmp_path / "renamed.nc"), "a") as file:
        file.set_auto_maskandscale(False)
        file["DQF"][0, :4], file["Rad"][0, 4] = [1, 2, 3, 4], file["Rad"]._FillValue
    with open_image(tmp_path) as image:
        assert np.isnan(image.radiance[0, 0, :5]).all() and np.isnan(image.radiance).sum() == 5


def test_ahi_agrees_with_satpy_in_temperature_and_place(samples):
    folder = samples / "geo/ahi_h08_target_20160706T0800"
    expected = by_satpy(folder, "ahi_hsd", "B13")
    with open_image(folder) as image:
        assert np.abs(kelvin(image, "B13") - expected.values).max() < 0.02
        place = projection_of(image).location(image.x.values, image.y.values[:, None])
        np.testing.assert_allclose(place[::-1], expected.attrs["area"].get_lonlats(), atol=1e-4)
        assert str(image.line_time.values[0]).startswith("2016-07-06T08:04:44")  # not the slot's


def test_ahi_unpacked_renamed_or_cut_short(samples, tmp_path):
    (packed,) = samples.glob("geo/ahi*/*")
    whole = bz2.decompress(packed.read_bytes())
    (tmp_path / "renamed").write_bytes(whole)
    assert open_image(tmp_path / "renamed").radiance.shape == (1, 500, 500)
    for name, content in ((packed.stem, whole), (packed.name, packed.read_bytes())):
        (tmp_path / name).write_bytes(content[:-10])
        with pytest.raises(InputError, match="cut short"):
            find_scenes(tmp_path / name)


def test_seviri_agrees_with_satpy_and_has_the_old_offset(samples):
    expected = by_satpy(samples / MSG2, "seviri_l1b_hrit", "IR_108")
    with open_image(samples / MSG2) as image:
        np.testing.assert_allclose(kelvin(image, "IR_108"), expected.values, atol=0.002)
        assert (image.line_time.values == expected["acq_time"].values).all()
        # Line and column 1856 would be the centre, but for 1.5 km to the east and to the south.
        centre = np.array([image.x[1855], image.y[1855 - 3 * 464]]) * projection_of(image).height
        np.testing.assert_allclose(centre, [1500, -1500], atol=5)
        assert at(image, "IR_108", -13.5, 13.2) > at(image, "IR_108", -13.5, 12.3) + 10  # Angola


def test_compressed_seviri(samples):
    pytest.importorskip("pyPublicDecompWT")
    with open_image(samples / "geo/seviri_msg3_20131127T1015") as image:
        assert 230 < at(image, "WV_073", 55, 0) < 260
        assert (
            image.line_time.values.astype("datetime64[m]") >= np.datetime64("2013-11-27T10:26")
        ).all()


def test_seviri_without_a_segment_or_its_epilogue(samples, tmp_path):
    for path in (samples / MSG2).iterdir():
        content = path.read_bytes()
        (tmp_path / path.name).write_bytes(content[:-1000] if "000004" in path.name else content)
    errors = []
    (scene,) = find_scenes(tmp_path, errors.append)
    assert "000004" in errors[0].path and scene.open().sizes["y"] == 464
    next(tmp_path.glob("*EPI*")).unlink()
    with pytest.raises(InputError, match="needs the epilogue"):
        open_image([*tmp_path.glob("*PRO*"), *tmp_path.glob("*000005*")])


@pytest.mark.parametrize(
    ("folder", "name", "first_line"),
    [
        ("goes11_lrit_20100201T0600", "10_7", "06:08:38"),
        ("coms_hrit_20120101T0240", "IR1", "02:25:20"),
    ],
)
def test_the_earths_edge_is_where_the_navigation_puts_it(samples, folder, name, first_line):
    with open_image(samples / "geo" / folder) as image:
        found = kelvin(image, name)
        earth = np.isfinite(
            projection_of(image).location(image.x.values, image.y.values[:, None])[0]
        )
        assert (earth != np.isfinite(found)).sum() < 1.5 * len(earth)  # of two edges a line
        assert 292 < np.nanpercentile(found, 95) < 300  # a clear tropical sea
        assert first_line in str(image.line_time.values[0])


def test_coms_radiance_is_linear_in_its_counts(samples):
    (path,) = (samples / "geo/coms_hrit_20120101T0240").iterdir()
    counts = np.frombuffer(path.read_bytes()[-2 * 275 * 2750 :], "<u2")
    with open_image(path) as image:
        radiance = image.radiance.values.ravel()[counts > 0]
    line = np.polyfit(counts[counts > 0].astype(float), radiance.astype(float), 1)
    assert np.abs(np.polyval(line, counts[counts > 0]) - radiance).max() < 0.001
