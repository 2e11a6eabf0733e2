"""The studies' ensembles and statistics, and a small run of the coverage study."""

import numpy as np
import pytest
import xarray as xr

from gsics_nb.atbd.s5_monitoring import bias
from gsics_nb.errors import SettingsError
from gsics_nb.lab import ensembles as ens
from gsics_nb.lab.examples import example_pair
from gsics_nb.pipeline.collocation import collocate
from tools import coverage_study


@pytest.fixture(scope="module")
def pair():
    return example_pair("Meteosat-10", "Metop-B", {"channels": "IR_108"})


def members(values):
    return xr.DataArray(values, dims="member")


def test_the_bootstrap_covers_correlated_errors_and_the_formal_error_does_not(pair):
    errors = ens.coverage_ensemble(pair, 80, ("formal", "by day")).isel(channel=0)
    one, two = (ens.coverage(errors.sel(scene="standard"), k) for k in (1, 2))
    # With 80 periods, chance moves the two coverages by 5 and 2.5 points.
    assert abs(one.sel(kind="by day") - 68) < 13 and two.sel(kind="by day") > 88
    assert one.sel(kind="formal") < 58 and two.sel(kind="formal") < 88
    by_day = errors.sel(kind="by day")
    assert np.allclose(ens.rms(by_day.bias_se_K), by_day.error_K.std("member"), rtol=0.2)


def test_a_lasting_error_defeats_the_bootstrap(pair):
    errors = ens.coverage_ensemble(pair, 20, ("by day",), lasting_error_K=0.1).sel(scene="standard")
    assert ens.rms(errors.error_K) > 1.5 * ens.rms(errors.bias_se_K)


def test_members_are_the_pipelines_own_fits(pair):
    collocations = ens.periods(pair, 2, days=3)
    day = (collocations.time.values.astype("M8[D]") - ens.START).astype(int)
    truth = ens.FAULTS.true_bias(pair.imager.channel("IR_108"))
    for errors, rows in (
        (ens.period_errors(pair, collocations, 3), day >= 3),
        (ens.jackknife_errors(pair, collocations), day != 1),
    ):
        direct = bias(collocations.isel(collocation=rows))
        member = errors.sel(scene="standard").isel(member=1)
        assert member.error_K.item() == pytest.approx(direct.bias_K.item() - truth)
        assert member.n.item() == direct.n.item()


def test_cropping_an_overpass_loses_no_collocation(pair, monkeypatch):
    whole, simulate = [], type(pair).overpass

    def keep(self, **options):
        whole.append(simulate(self, **options))
        return whole[-1]

    monkeypatch.setattr(type(pair), "overpass", keep)
    cropped = ens.collocate_all(pair, ens.overpasses(pair, 1, extent=2))
    direct = collocate(*whole[0], pair.settings, responses=pair.responses, imager=pair.imager)
    assert direct.sizes["collocation"] > 20
    for name in ("geo_radiance", "env_std", "leo_radiance"):
        np.testing.assert_allclose(cropped[name], direct[name], rtol=1e-4)


def test_the_jackknife_of_a_mean_is_its_standard_error():
    values = np.random.default_rng(0).normal(size=12)
    mean, error = ens.jackknife(members((values.sum() - values) / 11))
    assert (mean, error) == pytest.approx((values.mean(), values.std(ddof=1) / 12**0.5))


def test_the_error_of_a_paired_ratio_is_its_scatter():
    shared, own = xr.DataArray(
        np.random.default_rng(0).normal(size=(2, 1000, 100)), dims=("part", "trial", "member")
    )
    ratio, error = ens.rms_ratio(shared + 0.75 * own, shared)
    assert ratio.mean() == pytest.approx(1.25, abs=0.01)
    assert error.mean() == pytest.approx(ratio.std().item(), rel=0.1)


def test_a_period_without_a_result_is_a_miss():
    errors = xr.Dataset({"error_K": members([0.5, np.nan]), "bias_se_K": members([1, np.nan])})
    assert ens.coverage(errors, 1) == 50
    assert np.isnan(ens.rms(errors.error_K))


def test_the_environment_enlarges_ensembles(monkeypatch):
    monkeypatch.setenv("GSICS_NB_ENSEMBLE", "3")
    assert ens.ensemble_size(20) == 60
    monkeypatch.setenv("GSICS_NB_ENSEMBLE", "0")
    with pytest.raises(SettingsError, match="GSICS_NB_ENSEMBLE"):
        ens.ensemble_size(20)


def test_the_command_marks_a_missed_target(capsys, monkeypatch):
    monkeypatch.setitem(coverage_study.CASES, "recommended", coverage_study.CASES["7-days"])
    assert coverage_study.main(["recommended", "--periods", "2"]) == 1  # 0, 50 or 100 % is never 68
    row = next(line for line in capsys.readouterr().out.splitlines() if "220 K" in line)
    assert row.startswith("| IR_108 | 220 K |") and row.count("**") == 2
    with pytest.raises(SystemExit):
        coverage_study.main(["nonsense"])
