"""The plain GEO layout. Most files here are written by xarray, not by the project."""

import contextlib
import shutil
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
from support.geo_images import assert_same_image, small_image

from gsics_nb.basics.datasets import projection_of
from gsics_nb.errors import InputError
from gsics_nb.io.geo import find_scenes, open_image
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses


@pytest.fixture
def image():
    return small_image()


@pytest.fixture
def reread(tmp_path):
    def through_a_file(dataset, **options):
        dataset.to_netcdf(tmp_path / "image.nc", **options)
        with open_image(tmp_path / "image.nc") as found:
            return found.load()

    return through_a_file


def test_the_writer_keeps_everything(image, tmp_path):
    image["radiance"][0, 0, :2] = [np.nan, -0.5]
    image["radiance_uncertainty"] = image.radiance * 0.01
    image["gsics_slope"] = ("channel", [1.0, 1.001, 0.999], {"units": "1"})
    image.attrs.update(simulated=True, gsics_corrected="a.nc", notices="one\ntwo")
    with open_image(write_image(image, tmp_path / "a.nc")) as lazy:
        write_image(lazy, tmp_path / "b.nc")
    with open_image(tmp_path / "b.nc") as found:
        assert_same_image(found, image)
        for name in ("radiance_uncertainty", "gsics_slope"):
            np.testing.assert_array_equal(found[name], image[name])
        assert found.attrs.items() >= (image.attrs | {"inputs": "b.nc"}).items()
        assert found.radiance.encoding["preferred_chunks"] == {"channel": 1, "y": 30, "x": 40}


@pytest.mark.parametrize(
    "encoding",
    [
        {
            "dtype": "i2",
            "scale_factor": 0.01,
            "add_offset": 100.0,
            "_FillValue": -32768,
            "zlib": True,
        },
        {"dtype": "u2", "scale_factor": 0.01, "_FillValue": 65535, "chunksizes": (2, 7, 9)},
        {"dtype": "i2", "scale_factor": 0.003, "_Unsigned": "true", "_FillValue": -1},
        {"dtype": "f8", "_FillValue": None, "missing_value": -999.0},
        {"dtype": "f4", "_FillValue": -1e30},
    ],
)
def test_packing_and_fills(image, reread, encoding):
    image["radiance"][1, 2, 3] = np.nan
    assert_same_image(reread(image, encoding={"radiance": encoding}), image, atol=0.0051)


def test_any_indexing_gives_what_numpy_gives(image, tmp_path):
    image.to_netcdf(tmp_path / "a.nc", encoding={"radiance": {"chunksizes": (1, 4, 4)}})
    with open_image(tmp_path / "a.nc") as found:
        for key in (
            {"y": [29, 0, 13, 13], "x": slice(None, None, -7)},
            {"channel": 1, "y": 5, "x": [0, 1, 39]},
            {"y": slice(3, 3)},
        ):
            np.testing.assert_array_equal(found.radiance[key], image.radiance[key])


@pytest.mark.parametrize(
    ("units", "size"),
    [
        ("mW/(m2 sr cm-1)", 1),
        ("mW m^-2 sr^-1 cm", 1),
        ("W m-2 sr-1 (cm-1)-1", 1e3),
        ("W m-2 sr-1 (m-1)-1", 1e5),
        ("W/m2/sr/m-1", 1e5),
        ("W/(cm² sr cm⁻¹)", 1e7),
    ],
)
def test_units(image, reread, units, size):
    stored = image.assign(
        radiance=(image.radiance / size).assign_attrs(image.radiance.attrs, units=units)
    )
    assert_same_image(reread(stored), image)


def test_radiance_per_micrometre_keeps_its_temperature(reread):
    image = small_image(channels=["IR_039", "WV_062"])
    responses = load_responses("MSG3", channels=["IR_039", "WV_062"])
    for place, response in enumerate(responses.values()):
        um = np.linspace(2.9, 9, 20_000)
        spectrum = 1.191042972e8 / um**5 / np.expm1(14387.76877 / um / 280)
        image["radiance"][place] = np.average(spectrum, weights=response.on(1e4 / um))
    image["radiance"].attrs["units"] = "W m-2 sr-1 µm-1"
    found = reread(image).radiance[:, 0, 0]
    np.testing.assert_allclose(found, [r.black_body(280) for r in responses.values()], rtol=1e-4)


def test_metres_other_directions_and_other_orders(image, reread):
    stored = image.isel(x=slice(None, None, -1), y=slice(None, None, -1)).copy(deep=True)
    height = projection_of(image).height
    stored = stored.assign_coords({a: (a, stored[a].values * height, {"units": "m"}) for a in "xy"})
    found = reread(stored.transpose("x", "channel", "y"))
    assert_same_image(found.isel(x=slice(None, None, -1), y=slice(None, None, -1)), image)


def test_classic_netcdf_with_aliases_and_a_solar_channel(image, reread, tmp_path):
    stored = image.assign_coords(channel=np.array([b"ir108", b"VIS006", b"IR13.4 "]))
    clock = {"line_time": {"units": "days since 1970-01-01", "dtype": "f8"}}
    found = reread(stored.assign_attrs(platform="msg3"), format="NETCDF3_64BIT", encoding=clock)
    assert_same_image(found, image.isel(channel=[0, 2]))
    assert "left out VIS006" in found.attrs["notices"]
    (tmp_path / "image.nc").write_bytes((tmp_path / "image.nc").read_bytes()[:9000])
    with pytest.raises(InputError):
        open_image(tmp_path / "image.nc")


@pytest.mark.parametrize(
    "earth",
    [
        {
            "semi_major_axis": 6378137.0,
            "inverse_flattening": 298.257223563,
            "fixed_angle_axis": "y",
        },
        {"earth_radius": 6371000.0, "sweep_angle_axis": "y"},
    ],
)
def test_grid_mappings_agree_with_pyproj(image, reread, earth):
    pyproj = pytest.importorskip("pyproj")
    mapping = {"grid_mapping_name": "geostationary", "perspective_point_height": 35786023.0}
    image["geostationary"].attrs = mapping | earth | {"longitude_of_projection_origin": 223.0}
    metres = pyproj.Proj(pyproj.CRS.from_cf(image["geostationary"].attrs))(175.0, 40.0)
    found = projection_of(reread(image)).scan_angles(40.0, 175.0)
    np.testing.assert_allclose(np.multiply(found, 35786023.0), metres, atol=0.01)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.radiance.attrs.update(units="K"), "units 'K'"),
        (lambda d: d.radiance.attrs.update(units="W m-2 sr-1"), "spectral radiance"),
        (lambda d: d.radiance.attrs.pop("grid_mapping"), "grid_mapping"),
        (lambda d: d.geostationary.attrs.pop("sweep_angle_axis"), "sweep_angle_axis"),
        (lambda d: d.geostationary.attrs.update(perspective_point_height=35786), "height is 35786"),
        (lambda d: d.x.attrs.update(units="m"), "units right"),
        (lambda d: d.update({"x": ("x", d.x.values**3 * 1e6, d.x.attrs)}), "evenly"),
        (lambda d: d.__delitem__("line_time"), "line_time"),
        (lambda d: d.update({"line_time": ("y", np.arange(30.0))}), "seconds since"),
        (lambda d: d.update({"channel": [1, 2, 3]}), "names"),
        (lambda d: d.update({"channel": ["IR108", "IR_108", "IR120"]}), "twice"),
        (lambda d: d.attrs.pop("platform"), "platform"),
        (lambda d: d.attrs.update(instrument="ABI"), "carries SEVIRI"),
        (lambda d: d.attrs.update(gsics_nb_format=2), "upgrade"),
    ],
)
def test_refusals_name_the_file_and_the_cause(image, reread, change, cause):
    change(image)
    with pytest.raises(InputError, match=f"image.nc: .*{cause}"):
        reread(image)


def test_an_absurd_shape_is_refused_before_it_is_read(tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        dims = [file.createDimension(name, 10**6) for name in ("channel", "y", "x")]
        file.createVariable("radiance", "f4", dims, chunksizes=(1, 9, 9))
    with pytest.raises(InputError, match="16384 pixels a side"):
        find_scenes(tmp_path)


def test_a_copy_counts_once_and_a_users_imager_names_the_channels(image, tmp_path):
    (tmp_path / "mine.toml").write_text('base = "MSG3"\nplatform = "Mine"')
    image = image.assign_attrs(platform="mine").assign_coords(channel=["ir108", "ir120", "ir134"])
    shutil.copy(write_image(image, tmp_path / "a.nc"), tmp_path / "b.nc")
    (scene,) = find_scenes(tmp_path / "*.nc", imager=find_imager(tmp_path / "mine.toml"))
    assert scene.platform == "Mine" and scene.open().channel[0] == "IR_108"
    assert scene.start == image.line_time[0] and scene.end == image.line_time[-1]


def test_odd_attributes_give_an_image_or_a_named_error(image, tmp_path):
    rng, whole = np.random.default_rng(4), write_image(image, tmp_path / "whole.nc")
    odd = ["", "x", "(((", "1/0", "days since 0", np.nan, -1, 0, 1e300, [1, 2, 3]]
    for _ in range(40):
        with netCDF4.Dataset(shutil.copy(whole, tmp_path / "odd.nc"), "a") as file:
            item = file[rng.choice(["radiance", "x", "line_time", "geostationary"])]
            names = [n for n in item.ncattrs() if n[0] != "_"] + ["valid_range", "missing_value"]
            item.setncattr(rng.choice(names), odd[rng.integers(len(odd))])
        with contextlib.suppress(InputError), open_image(tmp_path / "odd.nc") as found:
            assert found.radiance.values.shape == image.radiance.shape


def test_reading_imports_nothing_slow(image, tmp_path):
    code = f"""
import sys
sys.modules["dask"] = None  # xarray imports it, and scipy with it, whenever it is installed
from gsics_nb.io.geo import open_image
from gsics_nb.io.instruments.responses import load_responses
open_image({str(write_image(image, tmp_path / "a.nc"))!r}).radiance.values, load_responses("MSG3")
print(*{{"satpy", "scipy", "pyspectral", "matplotlib"}} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
