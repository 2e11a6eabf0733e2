"""The plain layout of LEO spectra, as others would write it."""

import pickle
import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from support.leo_formats import swath

from gsics_nb.errors import DataError, InputError
from gsics_nb.io.leo import find_granules, open_footprints
from gsics_nb.io.leo.plain import write_footprints

SMALL = swath("Metop-B").isel(wavenumber=slice(None, None, 100))


def saved(dataset, folder, **options):
    dataset.to_netcdf(folder / "leo.nc", **options)
    return folder / "leo.nc"


def read(path):
    with open_footprints(path) as found:
        return found.load()


@pytest.mark.parametrize("compress", [False, True])
def test_round_trip(compress, tmp_path):
    written = SMALL.assign(good=SMALL.zenith < 40).assign_attrs(simulated=True, notices="one")
    written = written.copy(deep=True)
    written.radiance[3, 4], written.time[5] = np.nan, np.datetime64("NaT", "ns")
    (granule,) = find_granules(write_footprints(written, tmp_path / "a.nc", compress=compress))
    with pickle.loads(pickle.dumps(granule)).open() as found:
        xr.testing.assert_allclose(found.drop_vars("time"), written.drop_vars("time"), rtol=1e-12)
        assert np.nanmax(abs(found.time.values - written.time.values)) < np.timedelta64(1, "us")
        assert np.isnat(found.time[5])
        assert (found.attrs["simulated"], found.attrs["notices"]) == (1, "one")


@pytest.mark.parametrize(
    ("units", "factor"),
    [
        ("W m-2 sr-1 (m-1)-1", 1e-5),
        ("W/(m2 sr cm-1)", 1e-3),
        ("W m-2 sr-1 um-1", 1e-7 * SMALL.wavenumber**2),
    ],
)
def test_radiance_units_are_converted(units, factor, tmp_path):
    other = SMALL.assign(radiance=(SMALL.radiance * factor).assign_attrs(units=units))
    np.testing.assert_allclose(read(saved(other, tmp_path)).radiance, SMALL.radiance, rtol=1e-6)


def test_cf_packing_axes_and_longitudes(tmp_path):
    other = SMALL[["radiance", "latitude", "longitude", "time", "zenith"]].copy(deep=True)
    other.radiance[2, 3] = np.nan
    expected = other.radiance.values
    other = other.isel(wavenumber=slice(None, None, -1)).transpose()
    other["wavenumber"] = ("wavenumber", other.wavenumber.values * 100, {"units": "m-1"})
    other["longitude"], other.attrs["platform"] = other.longitude % 360, "MetOpB"
    encoding = {
        "radiance": {"dtype": "i2", "scale_factor": 0.01, "add_offset": 50.0, "_FillValue": -1},
        "time": {"units": "days since 1858-11-17", "dtype": "f8"},
    }
    found = read(saved(other, tmp_path, encoding=encoding, format="NETCDF3_CLASSIC"))
    on_fill = np.round((expected - 50) / 0.01) == -1
    np.testing.assert_allclose(found.radiance, np.where(on_fill, np.nan, expected), atol=0.0051)
    np.testing.assert_allclose(found.wavenumber, SMALL.wavenumber)
    np.testing.assert_allclose(found.longitude, SMALL.longitude)
    assert found.longitude.min() < -170 < 170 < found.longitude.max()
    assert abs(found.time.values - SMALL.time.values).max() < np.timedelta64(1, "ms")
    assert found.attrs["platform"] == "Metop-B"


@pytest.fixture(scope="module", params=[None, (7, 85), (100, 9), (240, 1)])
def chunked(request, tmp_path_factory):
    encoding = {"radiance": {"zlib": True, "chunksizes": request.param}} if request.param else {}
    shuffled = SMALL.isel(wavenumber=np.random.default_rng(0).permutation(85))
    with open_footprints(
        saved(shuffled, tmp_path_factory.mktemp("leo"), encoding=encoding)
    ) as found:
        yield found


@given(rows=st.lists(st.integers(0, 239)), columns=st.lists(st.integers(0, 84), min_size=1))
def test_any_selection_from_any_chunking(chunked, rows, columns):
    rows = np.array(rows, int)
    found = chunked.radiance.variable[rows, columns].values
    np.testing.assert_array_equal(found, SMALL.radiance.values[np.ix_(rows, columns)])


def test_only_the_wanted_spectra_are_held(tmp_path):
    path = write_footprints(swath("Metop-B", 6), tmp_path / "a.nc")
    read(path)  # imports what it needs
    tracemalloc.start()
    with open_footprints(path) as found:
        assert found.radiance[[0, 300, 719]].values.shape == (3, 8461)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10


def test_files_are_joined_in_order_of_time(tmp_path):
    write_footprints(SMALL.isel(footprint=slice(100, None)).drop_vars("azimuth"), tmp_path / "a.nc")
    write_footprints(SMALL.isel(footprint=slice(100)), tmp_path / "b.nc")
    found = read(tmp_path)
    np.testing.assert_array_equal(found.radiance, SMALL.radiance)
    assert np.isnan(found.azimuth).sum() == 140
    assert found.attrs["inputs"] == "b.nc\na.nc"
    write_footprints(SMALL.assign_attrs(platform="Metop-C"), tmp_path / "c.nc")
    with pytest.raises(DataError, match="mix Metop-B and Metop-C"):
        open_footprints(tmp_path)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.drop_vars("zenith"), r"lacks the variable zenith\(footprint\)"),
        (lambda d: d.assign_attrs(platform=""), "lacks the global attribute"),
        (lambda d: d.assign_attrs(instrument="CrIS"), "CrIS on Metop-B, which carries IASI"),
        (lambda d: d.assign_attrs(gsics_nb_format=2), "upgrade"),
        (lambda d: d.assign(radiance=d.radiance.assign_attrs(units="K")), "units 'K'"),
        (lambda d: d.assign(time=d.zenith), "seconds since"),
        (lambda d: d.assign(time=d.time - np.timedelta64(30000, "D")), "no dates from 1970"),
        (lambda d: d.assign(wavenumber=1e4 / d.wavenumber.values), "outside 100 to 5000"),
        (lambda d: d.assign(wavenumber=d.wavenumber.values.round(-2)), "a wavenumber twice"),
        (lambda d: d.isel(footprint=slice(0)), "holds no footprint"),
        (lambda d: d.rename(footprint="obs"), "has the dimensions"),
    ],
)
def test_faults_are_named(change, cause, tmp_path):
    with pytest.raises(InputError, match=f"leo.nc: .*{cause}"):
        open_footprints(saved(change(SMALL), tmp_path))


@pytest.mark.parametrize("shape", [(10**10, 8461), (10, 10**9)])
def test_a_huge_shape_is_refused_before_it_is_read(shape, tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        file.createDimension("footprint", shape[0])
        file.createDimension("wavenumber", shape[1])
        file.createVariable("radiance", "f4", ("footprint", "wavenumber"), zlib=True)
    with pytest.raises(InputError, match="4,000,000|32,768"):
        find_granules(tmp_path)
