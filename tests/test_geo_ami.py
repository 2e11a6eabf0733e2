import netCDF4
import numpy as np
import pytest
from support.ami_l1b import CALIBRATION, write_ami_l1b
from support.geo_images import assert_same_image, small_image

from gsics_nb.basics.datasets import projection_of
from gsics_nb.errors import InputError
from gsics_nb.io.geo import find_scenes, open_image

satpy = pytest.importorskip("satpy")


def test_all_ten_channels_come_back_within_half_a_count(tmp_path):
    image = small_image("GK2A", list(CALIBRATION))
    write_ami_l1b(image, tmp_path)
    with open_image(tmp_path) as found:
        assert_same_image(found, image, atol=0.013)
        assert "line times are modelled" in found.attrs["notices"]


def test_radiances_and_places_are_satpys(tmp_path):
    paths = write_ami_l1b(small_image("GK2A", ["IR105"], north=40), tmp_path)
    scene = satpy.Scene(list(map(str, paths)), reader="ami_l1b")
    scene.load(["IR105"], calibration="radiance")
    longitude, latitude = scene["IR105"].attrs["area"].get_lonlats()
    with open_image(paths) as found:
        np.testing.assert_allclose(found.radiance[0], scene["IR105"].values, rtol=1e-6)
        place = projection_of(found).location(found.x.values, found.y.values[:, None])
    np.testing.assert_allclose(place, [latitude, longitude], atol=1e-6)


def test_the_centre_of_the_disk_lies_between_the_two_middle_pixels(tmp_path):
    (path,) = write_ami_l1b(small_image("GK2A", ["IR105"], (4, 5500)), tmp_path)
    with netCDF4.Dataset(path, "a") as file:
        file.setncatts({"coff": 2750.5, "cfac": 20425338.9, "loff": 2.5, "lfac": -20425338.9})
    with open_image(path) as found:
        np.testing.assert_allclose(found.x[2749:2751], [-28e-6, 28e-6], atol=1e-9)
        np.testing.assert_allclose(found.y[1:3], [28e-6, -28e-6], atol=1e-9)


def test_a_northern_sector_is_not_mirrored_to_the_south(tmp_path):
    image = small_image("GK2A", ["IR105"], north=1800)
    with open_image(write_ami_l1b(image, tmp_path, pad=False)) as found:
        assert_same_image(found, image, atol=0.013)


def test_flagged_pixels_go_and_negative_radiances_stay(tmp_path):
    image = small_image("GK2A", ["SW038"])
    image.radiance[0, 0, 0] = -0.01
    (path,) = write_ami_l1b(image, tmp_path)
    with netCDF4.Dataset(path, "a") as file:
        file["image_pixel_values"][1, :3] |= np.uint16([0x4000, 0x8000, 0xC000])
    with satpy.config.set({"readers.clip_negative_radiances": True}), open_image(path) as found:
        radiance = found.radiance.values[0]
    assert radiance[0, 0] == pytest.approx(-0.01, abs=0.0006)
    assert np.isnan(radiance[1, :3]).all() and np.isnan(radiance).sum() == 3


def test_one_file_cut_short_costs_one_channel(tmp_path):
    first, *rest = write_ami_l1b(small_image("GK2A"), tmp_path)
    first.write_bytes(first.read_bytes()[:-500])
    errors = []
    (scene,) = find_scenes(tmp_path, errors.append)
    assert [error.path for error in errors] == [str(first)] and "cut short" in errors[0].cause
    assert scene.files == tuple(rest) and scene.open().sizes["channel"] == 2


def test_a_renamed_file_is_recognised_and_a_mislabelled_one_refused(tmp_path):
    (path,) = write_ami_l1b(small_image("GK2A", ["IR105"]), tmp_path)
    name = path.name
    path = path.rename(tmp_path / "mine.nc")
    with open_image(path) as found:
        assert list(found.channel.values) == ["IR105"]
    for old, new, cause in (("ir105", "ir112", "holds IR105"), ("2021", "2022", "observed at")):
        path = path.rename(tmp_path / name.replace(old, new))
        with pytest.raises(InputError, match=cause):
            open_image(path)
