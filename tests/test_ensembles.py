"""The statistics of simulated ensembles."""

import numpy as np
import pytest
import xarray as xr

from gsics_nb.errors import SettingsError
from gsics_nb.lab import ensembles as ens


def test_the_error_of_a_paired_ratio_is_its_scatter():
    shared, own = xr.DataArray(
        np.random.default_rng(0).normal(size=(2, 1000, 100)), dims=("part", "trial", "member")
    )
    ratio, error = ens.rms_ratio(shared + 0.75 * own, shared)
    assert ratio.mean() == pytest.approx(1.25, abs=0.01)
    assert error.mean() == pytest.approx(ratio.std().item(), rel=0.1)


def test_the_environment_enlarges_ensembles(monkeypatch):
    monkeypatch.setenv("GSICS_NB_ENSEMBLE", "3")
    assert ens.ensemble_size(20) == 60
    monkeypatch.setenv("GSICS_NB_ENSEMBLE", "0")
    with pytest.raises(SettingsError, match="GSICS_NB_ENSEMBLE"):
        ens.ensemble_size(20)
