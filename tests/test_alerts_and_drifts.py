"""Alerts that rest on the scatter alone, and drifts that end at steps."""

import numpy as np
import pytest
import xarray as xr
from support.pairs import PER_KELVIN, made_pairs
from support.series import series
from support.tables import command

import gsics_nb as gs
from gsics_nb.analysis.monitoring import monthly_means
from gsics_nb.atbd.appendix.daily_watch import alerts
from gsics_nb.atbd.s5e_trend import yearly_drift


@pytest.mark.parametrize(("noise", "gap_K"), [(1, 0), (30, 0), (1, 0.3), (30, 1)])
def test_a_step_of_five_daily_sigmas_is_alerted_whatever_the_tables_say(noise, gap_K):
    trials, days, per_day = 50, 40, 60
    gaps = np.full((trials * days * per_day, 1), gap_K * PER_KELVIN)
    pairs = made_pairs(trials * days, per_day, gap_uncertainty=gaps)
    daily = gs.daily_bias(pairs.assign(geo_noise=noise * pairs.geo_noise))
    names = "bias_K", "bias_se_K", "random_K"
    bias, stated, random = (daily[name].values.reshape(trials, days).T for name in names)
    bias[-1] += 5 * bias.std()
    alerted = alerts(series(bias, stated).assign(random_K=(("date", "channel"), random)))
    assert alerted[:-1].mean() < 0.015 and alerted[-1].mean() > 0.8


def test_a_step_is_alerted_although_the_formal_error_is_five_times_the_scatter():
    pairs = made_pairs(45, 175, noise=0.2, offset=0, slope=1)
    scatter = gs.daily_bias(pairs).bias_K.std().item()
    pairs["geo_radiance"][40 * 175 :] += 12 * scatter * PER_KELVIN
    assert gs.monitor(gs.daily_bias(pairs)).alert[40].item()


def test_each_channel_has_its_drifts_between_its_own_steps():
    day, noise = np.arange(400), np.random.default_rng(0).normal(0, 0.01, (400, 2))
    tooth = -1.0 * (day % 200) / 365.25 + 0.9 * (day >= 200)  # one line through it would rise
    found = gs.monitor(series(noise + np.c_[tooth, 0.1 * day / 365.25]))
    assert np.polyfit(day, tooth, 1)[0] > 0 and found.attrs["resets"] == ""
    np.testing.assert_allclose(found.drift_K_per_year, [[-1, 0.1], [-1, 0.1]], atol=0.02)
    since = (found.drift_since - found.date[0]).dt.days
    assert since.values.tolist() == [[0, 0], [200, 0]]


def test_eumetsats_13_micron_channel_drifts_cold_between_its_steps(samples, tmp_path, capsys):
    options = "--set=channels=IR_134", "--out", tmp_path
    rows = command(capsys, "monitor", samples / "gsics", *options)[1]
    drifts = {row["drift_since"]: row["drift_K_per_year"] for row in rows}
    assert len(drifts) == 4 and all(-1.7 < drift < -0.4 for drift in drifts.values())


def test_uncertain_days_do_not_hide_the_error_that_precise_days_share():
    """As with KMA's thresholds, where only some days have a cold scene to fix their line."""
    rng, shape = np.random.default_rng(0), (60, 150)
    stated = np.where(rng.random(shape) < 0.4, 0.004, 0.04)
    values = rng.normal(0, np.hypot(stated, 0.02))
    dims, dates = (
        ("date", "channel"),
        np.datetime64("2024-04-01", "ns") + np.arange(60).astype("m8[D]"),
    )
    series = xr.Dataset({"bias_K": (dims, values), "bias_se_K": (dims, stated)}, {"date": dates})
    means = monthly_means(series)
    assert 0.85 < (means.monthly_bias_K / means.monthly_random_K).std() < 1.25
    drifts = np.array(
        [yearly_drift(np.arange(60), *one) for one in zip(values.T, stated.T, strict=True)]
    )
    assert 0.85 < np.std(drifts[:, 0] / drifts[:, 1]) < 1.2
