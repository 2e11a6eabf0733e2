"""GSICS products: ours, EUMETSAT's real one, and other producers' as their conventions describe."""

import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.stored import a_correction, cf_failures

from gsics_nb.atbd.s5c_bias import bias_at
from gsics_nb.basics.datasets import planck_of
from gsics_nb.errors import DataError, InputError, OutputError
from gsics_nb.io.products.access import is_product, read_product, write_product
from gsics_nb.io.products.layout import QUADRATIC
from gsics_nb.settings import Settings


@pytest.fixture
def real(samples):
    return next((samples / "gsics").glob("*RAC*.nc"))


@pytest.fixture
def foreign(tmp_path):
    """A product without the marks of ours."""
    (path,) = write_product(a_correction(), tmp_path)
    with netCDF4.Dataset(path, "a") as file:
        file.delncattr("software")
    return path


def days(product):
    return product["date"].dt.day.values.tolist()


def test_eumetsats_biases_are_reproduced_and_its_fill_values_masked(real):
    product = read_product(real)
    assert dict(product.sizes) == {"date": 915, "channel": 8}
    assert np.abs(bias_at(product)["bias_K"] - product["bias_K"]).max() < 0.02
    missing = product["slope"].to_series().loc[lambda slope: slope.isna()].index
    assert [(str(date.date()), channel) for date, channel in missing] == [
        ("2013-08-20", "IR_120"),
        ("2013-08-24", "WV_073"),
    ]
    assert (product["reason"] != "").sum() == 2 and product["n"].min() >= 0
    names = ("platform", "reference_platform", "kind", "window_before", "window_after", "notices")
    assert [product.attrs[name] for name in names] == ["Meteosat-10", "Metop-A", "rac", 14, 14, ""]


def test_our_file_has_everything_that_eumetsats_has_but_not_its_name(real, tmp_path):
    (path,) = write_product(read_product(real), tmp_path)
    assert path.name == (
        "W_XX-Unofficial-gsics-nb,SATCAL+RAC+GEOLEOIR,MSG3+SEVIRI-MetOpA+IASI_C_XXXX_"
        "20130110000000_demo_01.nc"
    )
    with netCDF4.Dataset(real) as theirs, netCDF4.Dataset(path) as ours:
        theirs.set_auto_mask(False), ours.set_auto_mask(False)
        assert ours.data_model == theirs.data_model and ours.dimensions["date"].isunlimited()
        assert "EUMETSAT" not in str({k: v for k, v in ours.__dict__.items() if k != "inputs"})
        for name, value in theirs.__dict__.items():
            assert type(ours.getncattr(name)) is type(value), name
            if name.startswith(
                ("wmo", "planck", "monitored", "reference_", "time_", "window", "Conv")
            ):
                assert ours.getncattr(name) == value, name
        for name, variable in theirs.variables.items():
            assert (ours[name].dimensions, ours[name].dtype) == (
                variable.dimensions,
                variable.dtype,
            )
            for key in set(variable.ncattrs()) - {"long_name", "_FillValue"}:
                assert ours[name].getncattr(key) == variable.getncattr(key), (name, key)
            if name != "central_wavelength":  # theirs is nominal
                np.testing.assert_array_equal(ours[name][:], variable[:], name)


@pytest.mark.filterwarnings("ignore:Cannot extract CF standard name version")
def test_products_pass_the_cf_checker(tmp_path):
    correction = a_correction(days=2)
    correction = correction.assign(dict.fromkeys(QUADRATIC, correction["slope_se"]))
    (advice,) = cf_failures(write_product(correction, tmp_path)[0], "1.6")
    assert '"standard" is preferred over "gregorian"' in advice  # the convention's word for it


@settings(max_examples=8)
@given(
    st.sampled_from(["nrtc", "rac"]), st.floats(-1, 50), st.text("a<é기=/", min_size=1, max_size=8)
)
def test_a_round_trip_keeps_everything(tmp_path_factory, kind, offset, text):
    original = a_correction(
        days=3, kind=kind, offset=offset, resets=["2024-03-02"], notices=text, uncertainty=text,
        settings=Settings(fit="quadratic", institution=text), geospatial_lat_max=35.0,
    )  # fmt: skip
    original = original.assign({name: original["slope_se"] * k for k, name in enumerate(QUADRATIC)})
    original["alert"][2] = True
    for name, variable in original.data_vars.items():
        if variable.ndim == 2:
            variable[1, 0] = {"n": 0, "reason": "no spread of radiance"}.get(name, np.nan)
    folder = tmp_path_factory.mktemp("round")
    paths = write_product(original, folder)
    assert len(paths) == (3 if kind == "nrtc" else 1) and sorted(folder.iterdir()) == paths
    again = read_product(folder)
    xr.testing.assert_allclose(again[list(original.data_vars)], original, rtol=1e-6, atol=1e-12)
    assert {name: again.attrs[name] for name in original.attrs} == original.attrs
    assert again["reset"].values.tolist() == [False, True, False]
    with netCDF4.Dataset(paths[0]) as file:  # no value is lost to the convention's valid ranges
        assert file.title.startswith("SIMULATED") and file["std_scene_tb_bias"][0].count() == 2
        assert file["offset"]._FillValue == -999999


def test_the_producer_comes_from_the_settings_and_names_stay_text(tmp_path):
    producer = Settings(
        producer_location="KR-Uni-Lab", producer_centre="ABCD", product_phase="operational",
        product_version=3, institution="A lab",
    )  # fmt: skip
    (path,) = write_product(a_correction(settings=producer, platform="../<b>Sat 1"), tmp_path)
    name = "W_KR-Uni-Lab,SATCAL+RAC+GEOLEOIR,bSat1+SEVIRI-MetOpB+IASI_C_ABCD_20240301000000_03.nc"
    assert path == tmp_path / name
    attrs = read_product(path).attrs
    assert (attrs["platform"], attrs["institution"]) == ("../<b>Sat 1", "A lab")


def test_appending_keeps_earlier_days_and_their_fuller_results(tmp_path, caplog):
    (first,) = write_product(a_correction("2024-03-02", 4, n=[900, 900, 900, 500]), tmp_path)
    later = a_correction(
        "2024-03-04", 3, n=[400, 800, 800], offset=0.2, channels=["IR_108", "IR_120"]
    )
    assert write_product(later, tmp_path) == [first]
    product = read_product(tmp_path)
    assert days(product) == [2, 3, 4, 5, 6] and not caplog.text  # as on any day of a daily job
    np.testing.assert_allclose(product["offset"].sel(channel="IR_108"), [0.1, 0.1, 0.1, 0.2, 0.2])
    assert product["offset"].count("date").values.tolist() == [4, 5, 3]
    (renamed,) = write_product(a_correction("2024-03-01", 1), tmp_path)
    assert list(tmp_path.iterdir()) == [renamed] and "_20240301000000_" in renamed.name
    assert days(read_product(renamed)) == [1, 2, 3, 4, 5, 6]


def test_a_new_reset_replaces_fuller_results_that_cross_it_and_must_be_repeated(tmp_path):
    write_product(a_correction(), tmp_path)
    write_product(a_correction("2024-03-03", 3, n=300, resets=["2024-03-04"]), tmp_path)
    product = read_product(tmp_path)
    assert product["n"].values[:, 0].tolist() == [1000, 1000, 300, 300, 300]
    assert product["alert"].values.tolist() == [True, True, False, False, False]
    with pytest.raises(DataError, match="--reset 2024-03-04"):
        write_product(a_correction("2024-03-06", 1), tmp_path)


def test_a_reset_after_the_last_date_only_ends_the_earlier_periods(tmp_path):
    write_product(a_correction(), tmp_path)
    write_product(a_correction("2024-03-08", 1, resets=["2024-03-07"]), tmp_path)
    product = read_product(tmp_path)
    assert (product["valid_to"][:5] == np.datetime64("2024-03-07")).all()
    assert not product["alert"].any() and product["reset"].values.tolist() == [False] * 5 + [True]


@pytest.mark.parametrize("change", [{"simulated": 0}, {"settings": Settings(uniformity="none")}])
def test_appending_another_analysis_is_refused(tmp_path, change):
    (path,) = write_product(a_correction(), tmp_path)
    before = path.read_bytes()
    with pytest.raises(DataError, match="cannot be mixed.*another folder"):
        write_product(a_correction("2024-04-01", **change), tmp_path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == before


def test_two_runs_at_once_lose_no_day(tmp_path):
    script = (
        "import sys; from support.stored import a_correction\n"
        "from gsics_nb.io.products.access import write_product\n"
        "print(flush=True); input()\n"
        "for day in sys.argv[2:]: write_product(a_correction(f'2024-03-{day:0>2}', 1), sys.argv[1])"
    )
    runs = [
        subprocess.Popen(
            [sys.executable, "-c", script, tmp_path, *map(str, range(start, 0, -2))],
            cwd=Path(__file__).parent, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
        )
        for start in (7, 8)
    ]  # fmt: skip
    for run in runs:
        run.stdout.readline()
    for run in runs:
        run.stdin.write(b"\n"), run.stdin.flush()
    for run in runs:
        run.communicate(timeout=120)
    (path,) = tmp_path.iterdir()
    assert days(read_product(path)) == list(range(1, 9))


def test_a_run_killed_while_the_name_changed_is_mended_by_the_next(tmp_path):
    write_product(a_correction("2024-03-03", 2), tmp_path / "out")
    shutil.copy(write_product(a_correction(days=4), tmp_path / "other")[0], tmp_path / "out")
    assert days(read_product(tmp_path / "out")) == [1, 2, 3, 4]
    paths = write_product(a_correction("2024-03-05", 1), tmp_path / "out")
    assert list((tmp_path / "out").iterdir()) == paths and days(read_product(paths)) == [
        1,
        2,
        3,
        4,
        5,
    ]


def test_near_real_time_files_keep_fuller_results_and_do_not_mix(tmp_path):
    write_product(a_correction(days=2, kind="nrtc"), tmp_path)
    write_product(a_correction("2024-03-02", 2, kind="nrtc", n=70), tmp_path)
    (tmp_path / "scatter.png").write_bytes(b"\x89PNG")
    assert read_product(tmp_path)["n"].values[:, 0].tolist() == [1000, 1000, 70]
    with pytest.raises(OutputError, match="simulated and real"):
        write_product(a_correction(kind="nrtc", simulated=0), tmp_path)
    write_product(a_correction(), tmp_path)
    with pytest.raises(DataError, match="name the files of one kind"):
        read_product(tmp_path)


@pytest.mark.parametrize("lost", [4, 150, 3000])
def test_a_product_cut_short_is_neither_read_nor_appended_to(tmp_path, lost):
    (path,) = write_product(a_correction(), tmp_path)
    path.write_bytes(path.read_bytes().rstrip(b"\0")[:-lost])
    assert is_product(path)
    with pytest.raises(InputError, match="cut short"):
        read_product(tmp_path)
    with pytest.raises(InputError, match="cut short"):
        write_product(a_correction("2024-04-01"), tmp_path)


@pytest.mark.parametrize("kind", ["nrtc", "rac"])
def test_a_newer_format_is_neither_read_nor_replaced(tmp_path, kind):
    (path,) = write_product(a_correction(days=1, kind=kind), tmp_path)
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = np.int32(2)
    with pytest.raises(InputError, match="format version 2"):
        read_product(path)
    with pytest.raises(InputError, match="format version 2"):
        write_product(a_correction(kind=kind), tmp_path)


@pytest.mark.parametrize(
    ("units", "factors", "cause"),
    [
        ({"offset": "1", "slope": "mW-1 m2 sr cm-1"}, {}, "as for counts"),
        ({"offset": "W m-2 sr-1 um-1"}, {}, "other units"),
        ({}, {"slope": 0.2}, "slopes are near 0.2"),
        ({}, {"std_scene_tb_bias": -1}, "reference were regressed on the imager"),
    ],
)
def test_what_is_not_radiance_on_radiance_is_refused(foreign, units, factors, cause):
    with netCDF4.Dataset(foreign, "a") as file:
        for name, text in units.items():
            file[name].units = text
        for name, factor in factors.items():
            file[name][:] *= factor
    with pytest.raises(InputError, match=cause):
        read_product(foreign)


def test_noaas_spellings_and_band_correction(foreign):
    polynomial = [[-3.0, -0.4], [1.008, 1.002], [-2e-6, -1e-6]]
    with netCDF4.Dataset(foreign, "a") as file:
        file.monitored_instrument, file.reference_instrument = "GOES-13 Imager", "Metop-A IASI"
        file["channel_name"][:] = np.array([list("first"), list("other")], "S1")
        file["wnc"][:] = [1522.5, 937.2]
        file.renameVariable("alpha", "a2"), file.renameVariable("beta", "a1")
        file.createVariable("a3", "f4", "chan")
        for name, values in zip(("a1", "a2", "a3"), polynomial, strict=True):
            file[name].valid_min = np.float32(-10)
            file[name][:] = values
    product = read_product(foreign)
    assert (product.attrs["platform"], product.attrs["reference_platform"]) == (
        "GOES-13",
        "Metop-A",
    )
    assert product["channel"].values.tolist() == ["06_5", "10_7"]
    for effective in (210.0, 260.0, 310.0):
        wavenumber = product["central_wavenumber"].values
        radiance = 1.191043e-5 * wavenumber**3 / np.expm1(1.438777 * wavenumber / effective)
        expected = np.polynomial.polynomial.polyval(effective, polynomial)
        np.testing.assert_allclose(planck_of(product).temperature(radiance), expected, atol=0.005)


def test_a_formula_is_never_evaluated(foreign, tmp_path):
    with netCDF4.Dataset(foreign, "a") as file:
        file.brightness_to_radiance_conversion_formula = f"open('{tmp_path / 'ran'}', 'w')"
    product = read_product(foreign)
    assert not (tmp_path / "ran").exists() and "is not evaluated" in product.attrs["notices"]
    assert product["channel"].values.tolist() == ["WV_062", "IR_108"]


def test_a_small_file_that_declares_endless_dates_is_refused_unread(tmp_path):
    with netCDF4.Dataset(tmp_path / "p.nc", "w") as file:
        file.createDimension("date", 10**10), file.createDimension("chan", 1)
        for name in (
            "date",
            "channel_name",
            "offset",
            "slope",
            "offset_se",
            "slope_se",
            "covariance",
        ):
            file.createVariable(name, "f4", ("date", "chan"), chunksizes=(100, 1))
    with pytest.raises(InputError, match="dates; the limit is 50,000"):
        read_product(tmp_path / "p.nc")
