"""The command `inspect`."""

import json

import numpy as np
import pytest
from support.stored import a_correction, some_collocations

from gsics_nb.cli import main
from gsics_nb.io.collocations.reading import write_collocations
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo.plain import write_footprints
from gsics_nb.io.matchups.table import write_matchups
from gsics_nb.io.products.access import write_product
from gsics_nb.lab.examples import example_pair
from gsics_nb.reports.inspection import inspect
from gsics_nb.settings import Settings


@pytest.fixture
def rows(capsys):
    def run(*arguments):
        assert main(["inspect", "--json", *map(str, arguments)]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_eumetsats_product(samples, rows):
    table = rows(next((samples / "gsics").glob("*RAC*.nc")))
    assert len(table) == 915 * 8
    missing = [row for row in table if row["bias_K"] is None]
    assert [(row["date"], row["channel"]) for row in missing] == [
        ("2013-08-20", "IR_120"),
        ("2013-08-24", "WV_073"),
    ]
    assert all(row["offset"] is row["slope"] is row["stored_bias_K"] is None for row in missing)
    known = [row for row in table if row["bias_K"] is not None]
    assert max(abs(row["bias_K"] - row["stored_bias_K"]) for row in known) < 0.02
    assert 0.9 < np.median([row["bias_se_K"] / row["stored_bias_se_K"] for row in known]) < 1.05


def test_the_bias_is_recomputed_and_not_copied(tmp_path, rows):
    correction = a_correction(days=2, kind="nrtc")
    write_product(correction.assign(bias_K=correction["bias_K"] + 1), tmp_path)
    table = rows(tmp_path)
    np.testing.assert_allclose(
        [r["bias_K"] for r in table], correction["bias_K"].values.ravel(), atol=1e-4
    )
    assert table[0]["stored_bias_K"] == pytest.approx(table[0]["bias_K"] + 1, abs=1e-4)
    assert (table[0]["date"], table[0]["kind"], table[0]["simulated"]) == ("2024-03-01", "nrtc", 1)


@pytest.mark.parametrize("count", [0, 20])
def test_collocations(tmp_path, capsys, count):
    made = some_collocations(count, settings=Settings(max_time=60), platform="Sat\x1b[2J")
    path = write_collocations(made, tmp_path / "c")
    result = inspect(path)
    assert result.attrs["holds"] == "collocations" and result["n"].values.tolist() == [count] * 2
    assert main(["inspect", str(path)]) == 0
    printed = capsys.readouterr().out
    assert "hewison2013, max_time=60" in printed and "Sat?[2J" in printed


def test_a_table_with_and_without_its_platform(tmp_path, rows):
    path = write_matchups(some_collocations(), tmp_path / "t")
    for table in (rows(path), rows(path, "--platform", "MSG3")):
        assert {row["channel"]: row["n"] for row in table} == {"IR_108": 20, "WV_062": 20}
        assert table[0]["holds"] == "match-up table" and table[0]["start"].startswith("2024-03-01")


def test_an_image_and_footprints(tmp_path, rows):
    image, footprints = example_pair("Meteosat-10", "Metop-B").overpass(extent=1)
    footprints = footprints.isel(footprint=slice(12))
    write_image(image, tmp_path / "geo.nc"), write_footprints(footprints, tmp_path / "leo.nc")
    window = {row["channel"]: row for row in rows(tmp_path / "geo.nc")}["IR_108"]
    assert (window["holds"], window["lines"]) == ("GEO image", image.sizes["y"])
    assert window["max_radiance"] == pytest.approx(
        image["radiance"].sel(channel="IR_108").max().item(), 1e-3
    )
    (band,) = rows(tmp_path / "leo.nc")
    assert (band["holds"], band["footprints"], band["channels"]) == ("LEO footprints", 12, 8461)
    assert main(["inspect", str(tmp_path)]) == 1  # several kinds


def test_a_response_and_settings(tmp_path, rows):
    (tmp_path / "r").write_text("900 0\n910 1\n920 1\n930 1\n940 0\n")
    assert rows(tmp_path / "r")[0]["central_wavenumber"] == pytest.approx(920)
    (tmp_path / "s").write_text("Max-Time = 60,0\n")
    assert rows(tmp_path / "s") == [{"holds": "settings", "key": "max_time", "value": "60"}]


@pytest.mark.parametrize(
    "content", [b"", b"Dear reader", b"\x89HDF\r\n", b"CDF\x01", bytes(range(256))]
)
def test_anything_else_is_an_error_that_names_the_file(tmp_path, capsys, content):
    (tmp_path / "strange").write_bytes(content)
    assert main(["inspect", str(tmp_path / "strange")]) == 1
    assert "strange: " in capsys.readouterr().err
