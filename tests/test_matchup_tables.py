"""Match-up tables."""

import contextlib

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.stored import some_collocations

from gsics_nb.atbd.s5_monitoring import bias
from gsics_nb.basics.datasets import settings_of
from gsics_nb.errors import InputError, SettingsError
from gsics_nb.io.collocations.reading import read_collocations, write_collocations
from gsics_nb.io.matchups.table import write_matchups
from gsics_nb.settings import preset

HEADER = "time,channel,geo_radiance,leo_radiance,geo_std"
ROW = "2024-03-14T21:30:00,IR_108,89.5,89.25,0.5"
PLAIN = f"""{HEADER},ascending
{ROW},1
2024-03-14T21:30:00,IR_039,-0.002,0.001,0.01,1
2024-03-15T09:00:00,IR_108,45.125,45,1.5,0
2024-03-15T09:00:00,IR_039,0.5,0.51,0.01,0
"""
SPREADSHEET = """Température de brillance;;;;;;

Remarque;Ascending;Channel;GEO radiance (mW/m2/sr/cm-1);LEO Radiance;GEO-std;Time
;;;;mW m-2 sr-1 (cm-1)-1;;UTC
été;TRUE;ir108;89,5;89,25;0,5;14/03/2024 22:30+01:00
;true;IR039;-2,0E-03;0,001;0,01;14/03/2024 21:30
;;;;;;
;descending; IR_108 ;45,125;45;1,5;15/03/2024 09:00
;no;IR_039;0,5;0,51;0,01;15/03/2024 9:00 AM
"""


def read(folder, text, file_encoding="utf-8", **options):
    (folder / "t.csv").write_bytes(text.encode(file_encoding))
    return read_collocations(
        folder / "t.csv", **{"platform": "MSG3", "reference": "Metop-B"} | options
    )


def test_long_form_becomes_collocations_with_the_imagers_constants(tmp_path):
    table = read(tmp_path, PLAIN)
    assert table["channel"].values.tolist() == ["IR_039", "IR_108"]
    assert table["geo_radiance"].values.tolist() == [[-0.002, 89.5], [0.5, 45.125]]
    assert table["ascending"].values.tolist() == [1, 0]
    assert table["std_scene_tb"].values.tolist() == [284, 286]
    assert (table["target_pixels"] == 25).all() and (table["leo_noise"] < table["geo_noise"]).all()
    assert (table.attrs["platform"], table.attrs["simulated"]) == ("Meteosat-10", 0)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_a_spreadsheets_export_gives_the_same(tmp_path, encoding):
    found, plain = read(tmp_path, SPREADSHEET, encoding), read(tmp_path, PLAIN)
    assert found.attrs["notices"] == "these columns are not used: 'Remarque'"
    xr.testing.assert_identical(found.assign_attrs(notices=""), plain)


def test_rows_that_share_a_time_all_count_and_give_numpys_fit(tmp_path):
    rng = np.random.default_rng(1)
    leo = rng.uniform(20, 110, 500)
    geo = 0.3 + 0.99 * leo + rng.normal(0, 0.2, 500)
    rows = [f"2024-03-01,IR_108,{g},{x},0.5" for g, x in zip(geo, leo, strict=True)]
    for name, half in (("a.csv", rows[:250]), ("b.csv", rows[250:]), ("copy.csv", rows[:250])):
        (tmp_path / name).write_text("\n".join([HEADER, *half]))
    table = read_collocations(tmp_path, platform="MSG3")
    result = bias(table, {"time_of_day": "all"})
    assert result["n"].item() == 500 and "copy.csv repeats a.csv" in table.attrs["notices"]
    np.testing.assert_allclose(
        [result["slope"].item(), result["offset"].item()], np.polyfit(leo, geo, 1)
    )


def test_a_repeated_row_is_one_footprint_only_if_it_gives_a_position(tmp_path):
    assert read(tmp_path, f"{HEADER}\n{ROW}\n{ROW}").sizes["collocation"] == 2
    table = read(tmp_path, f"{HEADER},lat,lon\n{ROW},1,359\n{ROW},1,359\n{ROW},2,359")
    assert (
        table["longitude"].values.tolist() == [-1, -1] and "counted once" in table.attrs["notices"]
    )


def test_the_platform_is_needed_and_the_reference_is_not(tmp_path):
    with pytest.raises(SettingsError, match="--platform"):
        read(tmp_path, PLAIN, platform=None)
    with pytest.raises(SettingsError, match="no imager is known"):
        read(tmp_path, PLAIN, platform="Sputnik")
    assert "no --reference" in read(tmp_path, PLAIN, reference=None).attrs["notices"]


def test_settings_start_from_the_imagers_preset(tmp_path):
    table = read(tmp_path, f"{HEADER}\n{ROW.replace('IR_108', 'IR105')}", platform="GK-2A")
    assert settings_of(table) == preset("kma-gk2a")


def test_fill_values_and_near_misses_are_noted(tmp_path):
    text = f"{HEADER},solar_zenith_angle\n{ROW},120\n{ROW.replace('89.5', '-999')},120"
    table = read(tmp_path, text)
    np.testing.assert_array_equal(table["geo_radiance"], [[89.5], [np.nan]])
    assert "1 values of geo_radiance" in table.attrs["notices"]
    assert "if it is solar_zenith, rename it" in table.attrs["notices"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "no rows"),
        (
            f"{HEADER}\n{ROW}\n{ROW.replace('IR_108', 'VIS006')}",
            "line 3: 'VIS006' is not an infrared",
        ),
        (f"{HEADER}\n2024-03-01,IR_108,285.1,285.3,0.2", "convert temperatures"),
        (f"{HEADER}\n2024-03-01,IR_108,9e-4,9e-4,1e-6", "other units"),
        (f"{HEADER} [W m-2 sr-1 um-1]\n{ROW}", "geo_std is given in 'W m-2 sr-1 um-1'"),
        (f"{HEADER.replace('time', 'time (KST)')}\n{ROW}", "must be in UTC"),
        (f"{HEADER},latitude\n{ROW},120", "line 2: '120' is outside the range of latitude"),
        (f"{HEADER},alpha\n{ROW},1\n{ROW},0.9", "alpha must be one value for each channel"),
        (f"{HEADER},simulated\n{ROW},1\n{ROW},0", "mixes simulated rows"),
        (f"{HEADER}\n01/02/2024,IR_108,89,89,1", "--date-order"),
    ],
)
def test_tables_that_would_mislead_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@settings(max_examples=10)
@given(st.integers(1, 20), st.integers(0, 1000))
def test_a_round_trip_keeps_the_values_and_the_simulated_mark(tmp_path_factory, rows, seed):
    folder = tmp_path_factory.mktemp("round")
    original = some_collocations(rows, seed=seed)
    original["env_std"][1:, 0] = np.nan
    write_matchups(original, folder / "a.csv")
    again = read_collocations(folder, platform="MSG3", reference="Metop-B")
    xr.testing.assert_equal(again, original.drop_vars("response_source"))
    assert again.attrs["simulated"] == 1
    write_collocations(original, folder / "b.nc")
    assert (
        read_collocations(folder, platform="MSG3", reference="Metop-B").sizes["collocation"] == rows
    )


@settings(max_examples=80)
@given(
    st.lists(
        st.tuples(st.integers(0, 300), st.text(',;"\n #-.:()[e9\0\t²é', max_size=3)), max_size=4
    )
)
def test_a_mangled_table_is_read_or_refused_but_never_crashes(tmp_path_factory, edits):
    text = PLAIN
    for place, piece in edits:
        text = text[:place] + piece + text[place + 1 :]
    with contextlib.suppress(InputError):
        assert 1 <= read(tmp_path_factory.getbasetemp(), text).sizes["collocation"] <= 4
