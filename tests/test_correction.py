"""Step 6.a-c: windows, resets and the ways of smoothing."""

import numpy as np
import pytest
from support.pairs import DAY, START, hewison_sigma, made_pairs, xy

from gsics_nb.atbd.s5_monitoring import daily_bias
from gsics_nb.atbd.s6_correction import correction
from gsics_nb.errors import SettingsError
from gsics_nb.io.instruments.imagers import find_imager

PER_KELVIN = find_imager("Meteosat-10").channel("IR_108").planck.derivative(286)
SMOOTHINGS = ["aggregate", "boxcar", "trend", "kalman"]


def with_bias(kelvin_by_day, per_day=60, **more):
    pairs = made_pairs(len(kelvin_by_day), per_day, offset=0, slope=1, **more)
    pairs["geo_radiance"] += np.repeat(kelvin_by_day, per_day)[:, None] * PER_KELVIN
    return pairs


@pytest.mark.atbd(
    "6.a.iv", "6.b.ii.v0.2", "6.b.iii.v0.1", "6.b.iv", "6.c.ii.v0.2", "6.c.iii.v0.1", "6.c.iv"
)
@pytest.mark.parametrize(("kind", "end"), [("nrtc", 21), ("rac", 35)])
def test_a_date_is_the_regression_of_its_window(kind, end):
    pairs = made_pairs(days=40, per_day=20)
    row = correction(pairs, kind).isel(date=20, channel=0)
    window = pairs.isel(collocation=slice(6 * 20, end * 20))
    slope, offset = np.polyfit(*xy(window), 1, w=1 / hewison_sigma(window))
    assert (row.offset.item(), row.slope.item()) == pytest.approx((offset, slope), rel=1e-8)
    assert (row.valid_from, row.valid_to, row.n) == (
        START + 6 * DAY,
        START + end * DAY,
        (end - 6) * 20,
    )


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize("kind", ["nrtc", "rac"])
def test_no_window_crosses_a_reset(kind, smoothing):
    truth = np.where(np.arange(40) < 17, -0.5, 0.0)
    pairs = with_bias(truth, noise=0)
    cut = correction(
        pairs, kind, {"smoothing": smoothing}, resets=["2023-06-01", "2024-01-18", "2030-01-01"]
    )
    assert cut.bias_K[:, 0].values == pytest.approx(truth, abs=0.003)
    assert cut.valid_to[16] <= START + 17 * DAY == cut.valid_from[17]
    assert abs(correction(pairs, kind, {"smoothing": smoothing}).bias_K[17, 0]) > 0.1


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
@pytest.mark.parametrize(
    "fit", ["difference", "ratio", "tb_difference", "quadratic", "errors_in_variables"]
)
def test_every_fit_works_with_every_smoothing(fit, smoothing):
    pairs = made_pairs(12, 60, offset=0, slope=1)
    result = correction(pairs, "rac", {"fit": fit, "smoothing": smoothing})
    assert (abs(result.bias_K) < 4 * result.bias_se_K).all() and (result.bias_se_K < 0.08).all()


@pytest.mark.atbd("6.b.ii.v0.1", "6.c.ii.v0.1")
def test_boxcar_is_the_plain_mean_of_the_days():
    pairs = made_pairs(days=20, per_day=30)
    daily = daily_bias(pairs)
    for kind, days in (("nrtc", slice(2, 17)), ("rac", slice(2, 20))):
        row = correction(pairs, kind, {"smoothing": "boxcar"}).isel(date=16, channel=0)
        errors = daily.slope_se[days].values
        assert row.slope.item() == pytest.approx(daily.slope[days].mean().item(), rel=1e-12)
        assert row.slope_se.item() == pytest.approx(np.linalg.norm(errors) / errors.size)


@pytest.mark.atbd("6.a.ii.v0.2")
def test_the_trend_does_not_lag_a_drift():
    truth = 0.01 * np.arange(30)
    pairs = with_bias(truth, noise=0)
    lag = {
        s: truth[-1] - correction(pairs, "nrtc", {"smoothing": s}).bias_K[-1, 0]
        for s in ("trend", "boxcar")
    }
    assert (lag["trend"], lag["boxcar"]) == pytest.approx((0, 0.07), abs=0.001)


@pytest.mark.atbd("6.b.ii.v0.3", "6.c.ii.v0.3")
def test_kalman_equals_the_batch_solution_of_a_random_walk():
    pairs = with_bias(np.random.default_rng(2).normal(0, 0.03, 12).cumsum())
    options = {"fit": "difference", "smoothing": "kalman", "kalman_step_K": 0.03}
    daily = daily_bias(pairs, options).isel(channel=0)
    steps = np.diff(np.eye(12), axis=0) / (0.03 * PER_KELVIN)
    covariance = np.linalg.inv(np.diag(daily.offset_se.values**-2) + steps.T @ steps)
    batch = covariance @ (daily.offset / daily.offset_se**2).values
    rac, nrtc = (correction(pairs, kind, options).isel(channel=0) for kind in ("rac", "nrtc"))
    assert rac.offset.values == pytest.approx(batch, abs=1e-9)
    assert rac.offset_se.values == pytest.approx(np.diag(covariance) ** 0.5, rel=1e-6)
    assert nrtc.offset.values[[0, -1]] == pytest.approx(
        [daily.offset[0].item(), batch[-1]], abs=1e-9
    )


@pytest.mark.atbd("6.a.ii.v0.1", "6.a.iii.v0.1", "Equation 23")
def test_a_drift_shortens_the_window_and_noise_does_not():
    options = {"smoothing_period": "drift", "tolerated_drift_K": 0.095}
    drifting = correction(with_bias(0.01 * np.arange(60), 600), "rac", options)
    steady = correction(with_bias(np.zeros(60)), "rac", options)
    assert (drifting.window_before, drifting.window_after) == (4, 4)
    assert (steady.window_before, steady.window_after) == (14, 14)


def test_dates_with_an_empty_window_have_no_row():
    pairs = made_pairs(days=50, per_day=10)
    ends = pairs.isel(collocation=np.r_[0:10, 490:500])
    days = (correction(ends, "nrtc").date.values - START) / DAY
    assert days.tolist() == [*range(15), 49]


def test_a_step_raises_the_alert_on_its_day():
    result = correction(with_bias(np.where(np.arange(40) < 30, 0, 0.6)), "nrtc")
    assert result.alert[30] == 1 and result.alert[:30].sum() == 0


def test_requests_that_cannot_be_met():
    with pytest.raises(SettingsError, match="nrtc or rac"):
        correction(made_pairs(), "daily")
    with pytest.raises(SettingsError, match="aggregate"):
        correction(made_pairs(), "rac", {"smoothing": "kalman", "uncertainty": "bootstrap"})
