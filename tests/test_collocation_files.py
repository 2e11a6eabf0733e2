"""Collocation files, alone and in folders."""

import json
import shutil
import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.pairs import made_pairs
from support.stored import a_correction, cf_failures, some_collocations

from gsics_nb import bias
from gsics_nb.basics.datasets import COLLOCATION_VARIABLES
from gsics_nb.errors import DataError, InputError, NoResultError
from gsics_nb.io.collocations.reading import (
    iter_collocations,
    read_collocations,
    write_collocations,
)
from gsics_nb.io.products.access import write_product
from gsics_nb.io.tables.delimited import write_csv
from gsics_nb.settings import Settings, settings_attribute


def write_all(folder, *parts):
    return [write_collocations(part, folder / f"{index}.nc") for index, part in enumerate(parts)]


@settings(max_examples=8)
@given(st.integers(0, 30), st.integers(0, 80_000), st.booleans(), st.text("aé기\n<", max_size=5))
def test_a_round_trip_keeps_every_variable_and_attribute(tmp_path_factory, rows, day, bulky, text):
    original = some_collocations(rows, str(np.datetime64(day, "D")), bulky=bulky, inputs=text)
    original["geo_std"][::3] = np.nan
    original["env_std"] = original["env_std"].astype("f4")
    path = write_collocations(original, tmp_path_factory.getbasetemp() / "round.nc")
    again = read_collocations(path)
    assert again.attrs.pop("software").startswith("gsics-nb ")
    xr.testing.assert_equal(again, original)
    assert again.attrs == original.attrs and again["env_std"].dtype == "f4"
    assert not bulky or set(again.data_vars) == set(COLLOCATION_VARIABLES)


def test_xarray_reads_the_file_and_what_it_writes_back_is_read(tmp_path):
    original = some_collocations(bulky=True)
    (path,) = write_all(tmp_path, original)
    with xr.open_dataset(path) as other:
        assert np.abs(other["time"].values - original["time"].values).max() <= np.timedelta64(
            1, "us"
        )
        other["time"].encoding = {"units": "nanoseconds since 2024-01-01"}
        other["geo_std"].encoding = {"dtype": "i2", "scale_factor": 1e-4, "_FillValue": -1}
        other.to_netcdf(tmp_path / "packed.nc")
    again = read_collocations(tmp_path / "packed.nc", spectra=False)
    np.testing.assert_allclose(again["geo_std"], original["geo_std"], atol=1e-4)
    assert "spectrum" not in again and "box" not in again


@pytest.mark.parametrize("rows", [0, 5])
def test_files_pass_the_cf_checker(tmp_path, rows):
    assert cf_failures(write_all(tmp_path, some_collocations(rows, bulky=True))[0], "1.8") == []


def test_channels_are_united_and_counts_summed(tmp_path):
    one = some_collocations(3, channels=["IR_108", "WV_062"], notices="a")
    two = some_collocations(4, "2024-03-02", ["IR_120", "IR_108"], notices="a\nb")
    write_all(tmp_path, one, two, some_collocations(0, "2024-03-03"))
    both = read_collocations(tmp_path)
    assert both["channel"].values.tolist() == ["IR_108", "WV_062", "IR_120"]
    expected = xr.concat([one["geo_radiance"], two["geo_radiance"]], "collocation", join="outer")
    xr.testing.assert_equal(both["geo_radiance"], expected.sel(channel=both["channel"]))
    assert both["std_scene_tb"].values.tolist() == [286, 236, 285]
    assert json.loads(both.attrs["counts"]) == {"footprints": 300, "time": 7}
    assert both.attrs["notices"] == "a\nb" and len(both.attrs["inputs"].splitlines()) == 3


@pytest.mark.parametrize("rows", [0, 20])
def test_a_copied_file_counts_once(tmp_path, rows):
    write_all(tmp_path, some_collocations(rows), some_collocations(5, "2024-03-02"))
    alone = read_collocations(tmp_path)
    shutil.copy(tmp_path / "0.nc", tmp_path / "copy.nc")
    again = read_collocations(tmp_path)
    xr.testing.assert_equal(again, alone)
    assert again.attrs["counts"] == alone.attrs["counts"]
    assert ("copy.nc repeats 0.nc" in again.attrs["notices"]) == bool(rows)


def test_overlapping_granules_count_each_footprint_once(tmp_path):
    whole = some_collocations(30)
    whole["time"][10:14] = whole["time"][10]  # one look of the mirror gives several footprints
    later = whole.isel(collocation=slice(8, None)).copy(deep=True)
    later["geo_radiance"] += 0.01  # matched to the next image
    write_all(tmp_path, whole.isel(collocation=slice(12)), later)
    np.testing.assert_array_equal(read_collocations(tmp_path)["latitude"], whole["latitude"])
    assert [part.sizes["collocation"] for part in iter_collocations(tmp_path)] == [12, 18]


def test_another_channel_of_the_same_footprints_is_no_duplicate(tmp_path):
    whole = some_collocations(channels=["WV_062", "IR_108", "IR_120"])
    write_all(tmp_path, whole.isel(channel=[0, 1]), whole.isel(channel=[1, 2]))
    assert (
        read_collocations(tmp_path)["geo_radiance"].count("collocation").values.tolist() == [20] * 3
    )


def test_the_iterator_does_not_keep_the_rows_it_has_passed(tmp_path):
    needed = ["time", "latitude", "longitude", "geo_radiance", "leo_radiance", "geo_std"]
    days = np.datetime64("2024-03-01") + np.arange(12)
    write_all(tmp_path, *(some_collocations(10_000, str(day))[needed] for day in days))
    tracemalloc.start()
    held = [tracemalloc.get_traced_memory()[0] for _ in iter_collocations(tmp_path)]
    tracemalloc.stop()
    assert held[-1] - held[1] < 10 * 10_000 * 4  # under half of one 64-bit key for each row


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"platform": "Meteosat-11"}, "platform"),
        ({"reference_platform": "Metop-A"}, "reference platform"),
        ({"simulated": 0}, "'simulated' in the first and 'real'"),
        ({"settings": Settings(target_size="3x3")}, "target_size"),
        ({"settings": Settings(max_time=60)}, "max_time"),
    ],
)
def test_mixtures_are_refused_naming_both_files(tmp_path, change, what):
    write_all(tmp_path, some_collocations(), some_collocations(day="2024-03-02", **change))
    with pytest.raises(DataError, match=f"0.nc and .*1.nc cannot be mixed.*{what}"):
        read_collocations(tmp_path, on_error=lambda error: None)


def test_responses_must_agree_but_their_files_may_be_renamed(tmp_path):
    def made_with(day, source):
        return some_collocations(day=day).assign(response_source=("channel", ["x", source]))

    write_all(
        tmp_path,
        made_with("2024-03-01", "file a.txt (0123abcd)"),
        made_with("2024-03-02", "file b.txt (0123abcd)"),
        made_with("2024-03-03", "file a.txt (ffffffff)"),
    )
    with pytest.raises(DataError, match="0.nc and .*2.nc .* response_source of IR_108"):
        read_collocations(tmp_path)


def test_other_analysis_settings_and_absent_variables_are_noted(tmp_path):
    other = some_collocations(day="2024-03-02", settings=Settings(node="ascending"))
    write_all(tmp_path, some_collocations(), other.drop_vars("solar_zenith"))
    said = read_collocations(tmp_path).attrs["notices"]
    assert "differ in the stored node" in said and "only some files hold solar_zenith" in said


def test_mixed_settings_give_one_answer_whether_files_are_joined_or_streamed(tmp_path):
    days = made_pairs(2).assign_attrs(settings=settings_attribute(Settings(uniformity="none")))
    second = days.isel(collocation=slice(200, None)).assign_attrs(
        settings=settings_attribute(Settings())
    )
    write_all(tmp_path, days.isel(collocation=slice(200)), second)
    for result in (bias(read_collocations(tmp_path)), bias(iter_collocations(tmp_path))):
        assert result.slope.values == pytest.approx(bias(days).slope.values, rel=1e-6)
        assert "differ in the stored uniformity" in result.attrs["notices"]


def test_our_other_files_are_passed_over_in_a_folder_and_refused_by_name(tmp_path):
    write_all(tmp_path, some_collocations())
    (tmp_path / "map.png").write_bytes(b"\x89PNG\0\0\0")
    (tmp_path / ".done").write_text("{}")
    others = [
        tmp_path / "map.png",
        write_csv([{"date": "2024-03-01", "channel": "IR_108", "bias_K": 0.1}], tmp_path / "d.csv"),
        *write_product(a_correction(), tmp_path / "products"),
    ]
    assert read_collocations(tmp_path).sizes["collocation"] == 20
    for path in others:
        with pytest.raises(InputError, match="collocation file"):
            read_collocations(path)
    with pytest.raises(NoResultError, match="no collocation file"):
        read_collocations(tmp_path / "products")


def test_bad_files_are_reported_and_the_rest_is_kept(tmp_path):
    original = some_collocations()
    good, newer, strange, flipped = write_all(tmp_path, *[original] * 4)
    with netCDF4.Dataset(newer, "a") as file:
        file.format_version = 2
    with netCDF4.Dataset(strange, "a") as file:
        file.settings = "[1"
    stored_values = original["geo_radiance"].values.tobytes()
    flipped.write_bytes(flipped.read_bytes().replace(stored_values, stored_values[::-1]))
    (tmp_path / "4.nc").write_bytes(good.read_bytes()[:9000])
    (tmp_path / "5.nc").touch()
    (tmp_path / "6.nc").write_text("<html>not found</html>")
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "7.nc")
    errors = []
    assert read_collocations(tmp_path, on_error=errors.append).sizes["collocation"] == 20
    causes = [
        "upgrade",
        "settings",
        "damaged",
        "cut short",
        "is empty",
        "not a netCDF",
        "not a colloc",
    ]
    for index, (error, cause) in enumerate(zip(errors, causes, strict=True), 1):
        assert error.path.endswith(f"{index}.nc") and cause in error.cause


def test_a_file_of_another_platform_than_the_one_named_is_refused(tmp_path):
    write_all(tmp_path, some_collocations())
    assert read_collocations(tmp_path, platform="msg3", reference="metopb").sizes["channel"] == 2
    with pytest.raises(InputError, match="is of Meteosat-10, not of Meteosat-11"):
        read_collocations(tmp_path, platform="MSG4")


def test_a_small_file_that_declares_a_huge_array_is_refused_unread(tmp_path):
    (path,) = write_all(tmp_path, some_collocations(0))
    with netCDF4.Dataset(path, "a") as file:
        file["time"][10**10] = 0
    with pytest.raises(InputError, match="10,000,000,001 collocations; the limit is"):
        read_collocations(path)


def test_what_could_not_be_read_back_is_not_written(tmp_path):
    collocations = some_collocations()
    with pytest.raises(DataError, match="lack geo_std"):
        write_all(tmp_path, collocations.drop_vars("geo_std"))
    collocations["time"][0] = np.datetime64("NaT", "ns")
    with pytest.raises(DataError, match="1970 to 2199"):
        write_all(tmp_path, collocations)
    assert not list(tmp_path.iterdir())
