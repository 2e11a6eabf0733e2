"""Files that version 1 of each format wrote must open whole for ever. Never regenerate them.

They were made from simulated data with a bias of 0.3 K in both channels.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from gsics_nb.atbd.s5_monitoring import bias
from gsics_nb.atbd.s5c_bias import bias_at
from gsics_nb.basics.datasets import settings_of
from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.io.products.access import read_product
from gsics_nb.io.settings_file import read_settings
from gsics_nb.settings import resolve_settings

V1 = Path(__file__).parent / "data" / "v1"


def test_collocation_file():
    collocations = read_collocations(V1 / "collocations.nc")
    assert len(collocations.data_vars) == 38 and collocations["box"].shape == (12, 2, 9, 9)
    assert collocations["spectrum"].shape == (12, 16) and collocations.attrs["simulated"] == 1
    assert collocations["time"].values[0] == np.datetime64("2024-03-20T21:16:02.811")
    np.testing.assert_allclose(collocations["geo_radiance"][0], [2.91766624, 73.57863174])
    assert json.loads(collocations.attrs["counts"])["footprints"] == 3600
    assert settings_of(collocations).keep_spectra
    result = bias(collocations)
    assert (np.abs(result["bias_K"] - 0.3) < 3 * result["bias_se_K"]).all()


def test_match_up_table():
    table = read_collocations(V1 / "matchups.csv", platform="Meteosat-10", reference="Metop-B")
    file = read_collocations(V1 / "collocations.nc", spectra=False)
    xr.testing.assert_allclose(table, file.drop_vars("response_source"), rtol=1e-6)
    assert table.attrs["simulated"] == 1


@pytest.mark.parametrize(
    ("kind", "n", "bias_K", "resets"),
    [
        ("nrtc", [746, 745], [0.305068, 0.294723], ""),
        ("rac", [354, 354], [0.320436, 0.239962], "2024-01-03"),
    ],
)
def test_products(kind, n, bias_K, resets):
    product = read_product(V1 / kind)
    last = product.sel(date="2024-01-04")
    assert (
        last["channel"].values.tolist() == ["WV_062", "IR_108"] and last["n"].values.tolist() == n
    )
    np.testing.assert_allclose(last["bias_K"], bias_K, atol=1e-6)
    for name in ("bias_K", "bias_se_K", "bias_radiance", "bias_se_radiance"):
        np.testing.assert_allclose(bias_at(product)[name], product[name], rtol=1e-3)
    assert [product.attrs[name] for name in ("kind", "resets", "simulated")] == [kind, resets, 1]
    assert ("quadratic" in product) == (settings_of(product).fit == "quadratic") == (kind == "rac")


def test_settings_file():
    changes = read_settings(V1 / "settings.ini")
    settings = resolve_settings(changes)
    assert len(changes) >= 70 and settings.institution == "Météo laboratory #2"
    assert (settings.target_size, settings.scene_temperatures) == ("7x7", (290, 250, 220))
