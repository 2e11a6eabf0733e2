"""The consistency test, the trend, monthly means and steps, on series with a known truth."""

import numpy as np
import pytest
from scipy import stats
from support.series import PLANCK, SCENE, START, series, smoothed

from gsics_nb.analysis.monitoring import monitor, monthly_means
from gsics_nb.analysis.steps import find_steps, propose_resets
from gsics_nb.atbd.appendix.daily_watch import alerts, consistency, trend
from gsics_nb.basics.series import autocorrelation
from gsics_nb.errors import DataError, SettingsError
from gsics_nb.io.products.access import read_product

BOTH = {"consistency_test": "coefficients", "trend": "coefficients"}


def noise(days, trials=1, sigma=0.03, seed=0):
    return np.random.default_rng(seed).normal(0, sigma, (days, trials))


def after(day, days):
    return (np.arange(days) >= day)[:, None]


def alerted_days(*arguments, **options):
    return np.flatnonzero(alerts(*arguments, **options)[:, 0]).tolist()


@pytest.mark.atbd("5.d.ii.v0.1", "5.d.iii.v0.1", "Equation 22")
@pytest.mark.parametrize("formal", [0.03, 0.01])
def test_five_sigma_steps_are_alerted_at_once_and_quiet_days_seldom(formal):
    bias = noise(91, 1000) - 0.002 * np.arange(91)[:, None] + 5 * 0.03 * after(90, 91)
    raised = alerts(series(bias, formal)).values
    assert raised[90].mean() >= 0.95
    assert raised[:90].mean() <= 0.01


def test_a_short_history_gives_few_false_alerts_and_still_sees_a_large_step():
    raised = alerts(series(noise(15, 1000) + 1.0 * after(14, 15))).values
    assert not raised[:5].any()
    assert raised[5:14].mean() <= 0.012
    assert raised[14].mean() > 0.98


def test_a_days_sigma_is_the_textbook_prediction_error():
    bias, days = noise(41, seed=1)[:, 0], np.arange(40)
    tested = consistency(series(bias, 0.01), {"alert_sigma": 20}).isel(channel=0)
    assert not tested.alert.any()
    fit = stats.linregress(days, bias[:40])
    expected = fit.intercept + fit.slope * 40
    scatter = np.std(bias[:40] - fit.intercept - fit.slope * days, ddof=2)
    sigma = scatter * np.sqrt(1 + 1 / 40 + (40 - days.mean()) ** 2 / (40 * days.var()))
    assert float(tested.expected_K[40]) == pytest.approx(expected)
    assert float(tested.sigma_K[40]) == pytest.approx(sigma)


def test_alerts_end_after_a_confirmed_step_and_the_next_is_seen():
    bias = noise(120) + after(40, 120) - 0.5 * after(80, 120)
    assert alerted_days(series(bias, 0.03)) == [40, 41, 42, 80, 81, 82]


def test_a_wild_day_poisons_neither_the_test_nor_the_trend():
    bias = noise(100) + 0.3 * after(70, 100)
    bias[60] += 50
    assert alerted_days(series(bias, 0.03)) == [60, 70, 71, 72]
    first = trend(series(bias, 0.03), resets=[START + 70]).isel(period=0, channel=0)
    assert abs(first.drift_K_per_year) < 3 * first.drift_se_K_per_year < 0.3


def test_a_wild_value_among_the_untested_first_days_does_not_blind_the_test():
    bias = noise(60) + 0.3 * after(50, 60)
    bias[2] += 20
    assert 50 in alerted_days(series(bias, 0.03))


def test_a_day_with_few_collocations_gets_room():
    bias, error = noise(50), np.full((50, 1), 0.03)
    bias[40], error[40] = 0.5, 0.4
    assert alerted_days(series(bias, error)) == []
    assert alerted_days(series(bias, 0.03)) == [40]


def test_a_declared_reset_is_no_alert_and_later_days_never_change_earlier_alerts():
    whole = series(noise(80) + after(40, 80), 0.03)
    assert alerted_days(whole, resets=[str(START + 40)]) == []
    assert alerted_days(whole.assign_attrs(resets=str(START + 40))) == []
    assert consistency(whole.isel(date=slice(42))).equals(consistency(whole).isel(date=slice(42)))


def test_the_limit_is_a_setting():
    bias = noise(50)
    bias[45] = 0.15
    assert alerted_days(series(bias, 0.03)) == [45]
    assert alerted_days(series(bias, 0.03), {"alert_sigma": 8}) == []


@pytest.mark.atbd("5.d.ii.v0.2")
def test_coefficients_see_a_turn_that_lies_within_each_ones_own_scatter():
    common, own = noise(101, 200, 1, seed=1), noise(101, 200, 1, seed=2)
    bias, gain = 0.03 * common, 0.98 * common + 0.2 * own
    bias[100], gain[100] = 0.03, -1  # one sigma each, but against their correlation
    daily = series(bias, 0.01, 1 + 0.003 * gain, 0.001, link=0.9)
    raised = alerts(daily, BOTH).values
    assert raised[100].all()
    assert raised[:100].mean() < 0.01
    assert not alerts(daily)[100].any()


def test_a_fit_of_one_coefficient_is_tested_by_its_bias_with_a_notice():
    daily = series(noise(50) + after(40, 50), 0.03, slope_se=0)
    assert alerted_days(daily, BOTH) == [40, 41, 42]
    assert "one free coefficient" in monitor(daily, BOTH).attrs["notices"]


@pytest.mark.atbd("5.e.ii.v0.1", "5.e.iii.v0.1")
def test_the_trend_is_the_weighted_line_since_the_reset():
    days, error = np.arange(200), np.tile([0.02, 0.06], 100)[:, None]
    bias = 0.3 * noise(200, sigma=1) * error + after(80, 200) * (1 - 0.001 * days[:, None])
    found = trend(series(bias, error), resets=[START + 80]).isel(channel=0)
    line = np.polyfit(days[80:], bias[80:, 0], 1, w=1 / error[80:, 0])
    assert found.period.values[1] == START + 80
    assert float(found.drift_K_per_year[1]) == pytest.approx(365.25 * line[0])
    assert found.trend_K[80:].values == pytest.approx(np.polyval(line, days[80:]))


@pytest.mark.atbd("5.e.ii.v0.2")
def test_the_trend_of_the_coefficients_finds_a_drift_of_gain():
    gain = 1 + 0.01 * np.arange(200)[:, None] / 365.25 + noise(200, 100, 0.002, seed=3)
    found = trend(series(noise(200, 100), 0.01, gain), {"trend": "coefficients"})
    z = (found.slope_drift_per_year - 0.01) / found.slope_drift_se_per_year
    assert abs(z.mean()) < 0.3 and 0.8 < z.std() < 1.2
    assert found.slope_drift_se_per_year.max() < 0.002


@pytest.mark.parametrize("window", [(0, 0), (14, 0), (14, 14)])
def test_errors_of_trends_and_months_match_their_real_scatter(window):
    made = smoothed(noise(428, 80), *window).isel(date=slice(14, -14))
    found, months = trend(made), monthly_means(made)
    assert 0.7 < (found.drift_K_per_year / found.drift_se_K_per_year).std() < 1.25
    assert 0.85 < (months.monthly_bias_K / months.monthly_bias_se_K).std() < 1.25
    assert alerts(made).mean() < 0.015


@pytest.mark.atbd("5.f.iii.v0.1")
def test_monthly_means_follow_the_calendar():
    bias = np.repeat([1.0, 2.0, 3.0], [31, 29, 5])
    bias[40] = np.nan
    months = monthly_means(series(bias, 0.1)).isel(channel=0)
    assert months.monthly_bias_K.values == pytest.approx([1, 2, 3])
    assert months.monthly_days.values.tolist() == [31, 28, 5]


def test_autocorrelation_pairs_neighbours_not_the_sides_of_a_gap():
    days = np.flatnonzero(np.arange(3000) % 3 < 2)
    twins = np.repeat(noise(1000)[:, 0], 2)
    assert autocorrelation(days, twins) > 0.99


@pytest.mark.parametrize(("window", "slack"), [((0, 0), 0), ((14, 0), 1), ((14, 14), 1)])
def test_steps_are_dated_and_sized_through_drift_and_seasons(window, slack):
    days = np.arange(700)[:, None]
    bias = noise(700) - 0.002 * days + 0.1 * np.sin(days / 58) + after(200, 700)
    bias -= 0.6 * after(450, 700)
    bias[600] += 1.5
    steps = find_steps(smoothed(bias, *window, error=0.005)).step_K[:, 0]
    assert np.flatnonzero(steps.notnull()) == pytest.approx([200, 450], abs=slack)
    assert steps.dropna("date").values == pytest.approx([1, -0.6], abs=0.08)


def test_quiet_series_have_no_steps():
    bias = noise(500, 20) - 0.003 * np.arange(500)[:, None]
    assert propose_resets(find_steps(series(bias))) == []
    assert propose_resets(find_steps(smoothed(bias))) == []


def test_one_very_bad_day_in_a_product_is_not_two_steps():
    bias = noise(400)
    bias[200] += 15
    assert propose_resets(find_steps(smoothed(bias))) == []


def test_accepting_a_reset_in_a_product_sets_its_ramp_aside():
    product = smoothed(noise(500) + after(250, 500))
    first = monitor(product)
    assert first.attrs["proposed_resets"] == str(START + 250)
    assert first.alert[236:270].any()
    second = monitor(product, resets=[START + 250])
    assert second.attrs["proposed_resets"] == ""
    assert (abs(second.drift_K_per_year) < 0.05).all()


def test_the_three_recoveries_of_the_real_product_are_found(samples):
    result = monitor(read_product(samples / "gsics"))
    steps = result.step_K.sel(channel="IR_134").dropna("date")
    assert steps.date.values.astype("M8[M]").astype(str).tolist() == [
        "2013-07",
        "2014-01",
        "2014-12",
    ]
    assert (steps > 0.5).all()
    for date in steps.date.values:
        assert result.alert.sel(
            channel="IR_134", date=slice(date, date + np.timedelta64(7, "D"))
        ).any()
    assert result.independent_days.max() <= 915 / 29 + 1
    assert np.isnan(result.bias_K.sel(date="2013-08-20", channel="IR_120"))


def test_any_scene_temperature_can_be_followed():
    daily = series(np.full(20, 0.1), slope=1.01)
    result = monitor(daily, {"scene_temperatures": 250}, temperature=220)
    for scene, found in ((220, result.bias_K), (250, result.bias_at_250_K)):
        radiance = PLANCK.radiance(scene)
        read = PLANCK.radiance(SCENE + 0.1) + 1.01 * (radiance - PLANCK.radiance(SCENE))
        assert found.values == pytest.approx(PLANCK.temperature(read) - scene)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("settings", [None, BOTH])
@pytest.mark.parametrize("days", [1, 3, 40])
def test_short_empty_and_noise_free_series_give_no_alert_and_no_warning(days, settings):
    bias = np.c_[np.zeros(days), np.full(days, np.nan), noise(days)]
    for made in (series(bias, 0.03), series(bias, 0.03, window_before=14)):
        result = monitor(made, settings, resets=["1999-01-01", "2024-01-02", "2099-01-01"])
        assert not result.alert.any() and result.attrs["proposed_resets"] == ""


def test_bad_requests_are_refused():
    daily = series(noise(10))
    with pytest.raises(DataError, match="must be a date"):
        monitor(daily, resets=["soon"])
    with pytest.raises(DataError, match="must rise"):
        monitor(daily.isel(date=[0, 2, 1]))
    with pytest.raises(SettingsError, match="150 to 400"):
        monitor(daily, temperature=20)
