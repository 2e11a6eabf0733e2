"""Wang's statistics, and carrying a correction between references."""

import numpy as np
import pytest
from scipy import signal, stats
from support.series import PLANCK, SCENE, series, smoothed

from gsics_nb.analysis.double_difference import (
    adjusted_uncertainty,
    carry_correction,
    confidence_interval,
    double_difference,
    reference_transfer,
)
from gsics_nb.basics.series import effective_sample_size
from gsics_nb.errors import DataError, NoResultError

TABLE_2 = [  # Wang et al. (2010): N, R1, std, interval, adjusted, trend's uncertainty, adjusted
    (405, 0.157, 0.0649, 0.0063, 0.0074, 0.0083, 0.0097),
    (402, 0.066, 0.1092, 0.0107, 0.0114, 0.0141, 0.0151),
    (400, 0.140, 0.1341, 0.0131, 0.0151, 0.0170, 0.0195),
    (388, 0.260, 0.0770, 0.0077, 0.0100, 0.0096, 0.0125),
    (384, 0.253, 0.1733, 0.0173, 0.0224, 0.0233, 0.0302),
    (388, 0.084, 0.1478, 0.0147, 0.0160, 0.0197, 0.0214),
]


def two_sides(days, trials, memory=0.25, seed=0):
    """Biases of an imager that jumps by 1.5 K, against A and against B, which is 0.06 K colder."""
    white = np.random.default_rng(seed).normal(0, 0.07, (2, days, trials))
    imager = np.where(np.arange(days) < days // 3, -2.5, -1.0)[:, None]
    a, b = imager + signal.lfilter([1], [1, -memory], white, axis=1)
    return a, b + 0.06


@pytest.mark.parametrize("column", TABLE_2)
def test_wangs_table_2_follows_from_its_own_statistics(column):
    n, lag1, std, interval, adjusted, trend_se, trend_adjusted = column
    effective = effective_sample_size(n, lag1)
    assert round(confidence_interval(std, n), 4) == interval
    assert round(confidence_interval(std, effective), 4) == adjusted
    assert adjusted_uncertainty(trend_se, n, effective) == pytest.approx(trend_adjusted, abs=1e-4)


def test_the_statistics_agree_with_scipy_on_the_common_days():
    a, b = two_sides(60, 1)
    a[7] = np.nan
    found = double_difference(series(a), series(b).isel(date=slice(5, None))).isel(channel=0)
    days = np.setdiff1d(np.arange(5, 60), [7])
    values = (a - b)[days, 0]
    line = stats.linregress(days / 365.25, values)
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert found.n == 54 == found.histogram.sum()
    assert float(found.mean_K) == pytest.approx(values.mean())
    assert float(found.interval_K) == pytest.approx((high - low) / 2)
    assert float(found.trend_K_per_year) == pytest.approx(line.slope)
    assert float(found.trend_se_K_per_year) == pytest.approx(line.stderr)


def test_the_adjusted_interval_holds_its_95_per_cent_through_a_jump():
    found = double_difference(*map(series, two_sides(400, 1000)))
    miss = abs(found.mean_K + 0.06)
    assert 0.93 < (miss < found.adjusted_interval_K).mean() < 0.97
    assert (miss < found.interval_K).mean() < 0.9
    assert (
        0.93
        < (abs(found.trend_K_per_year) < 1.96 * found.adjusted_trend_se_K_per_year).mean()
        < 0.97
    )
    assert float(found.lag1.mean()) == pytest.approx(0.25, abs=0.01)
    assert float(found.reduced_chi_square.mean()) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("window_b", [(14, 14), (14, 0), (0, 0)])
def test_products_count_windows_and_the_jump_cancels_whatever_their_windows(window_b):
    a, b = two_sides(500, 300, memory=0)
    found = double_difference(smoothed(a), smoothed(b, *window_b))
    assert 0.92 < (abs(found.mean_K + 0.06) < found.adjusted_interval_K).mean() <= 1
    assert found.adjusted_interval_K.median() < 0.015
    assert abs(found.difference_K + 0.06).max() < 0.12
    assert found.n_effective.max() < 19 and found.reduced_chi_square.isnull().all()


def test_different_standard_scenes_are_brought_together():
    a = series(np.zeros(10), slope=1.02)
    b = a.assign(std_scene_tb=a.std_scene_tb - 30, bias_K=a.bias_K - 1)
    found = double_difference(a, b)
    assert abs(found.mean_K) < 1e-6 and "standard scenes differ" in found.attrs["notices"]


@pytest.mark.filterwarnings("error")
def test_what_cannot_be_compared_is_said():
    a, b = map(series, two_sides(30, 2))
    with pytest.raises(DataError, match="one imager"):
        double_difference(a, b.assign_attrs(platform="GEO-2"))
    with pytest.raises(NoResultError, match="2024-01-01 to 2024-01-10 and 2024-01-21"):
        double_difference(a.isel(date=slice(10)), b.isel(date=slice(20, None)))
    with pytest.raises(NoResultError, match="no channel in common"):
        double_difference(a.isel(channel=[0]), b.isel(channel=[1]))
    few = double_difference(a.isel(date=[0, 1]), b)
    assert few.adjusted_interval_K.isnull().all() and "3 common days" in few.reason.values[0]
    assert (double_difference(a, a).adjusted_interval_K == 0).all()


def regressions(trials, days=200, seed=1):
    """An imager against A and B, where L_A = 0.3 + 0.995 L_B; and its true line against B."""
    rng, radiance = np.random.default_rng(seed), PLANCK.radiance(SCENE)
    offset, slope = np.where(np.arange(days) < 70, -3.0, -1.0)[:, None], 1.01
    lines = {"A": (offset, slope), "B": (offset + slope * 0.3, slope * 0.995)}
    sides = []
    for name, (a, b) in lines.items():
        bias = PLANCK.temperature(a + b * radiance) - SCENE + rng.normal(0, 0.03, (days, trials))
        gain = b + rng.normal(0, 0.002, (days, trials))
        sides.append(series(bias, 0.03, gain, 0.002, reference_platform=name))
    return *sides, lines["B"]


def test_a_carried_correction_is_the_one_against_b_with_the_right_uncertainty():
    a, b, (offset, slope) = regressions(400)
    transfer = reference_transfer(a.isel(date=slice(10)), b)  # a short overlap, before the jump
    carried = carry_correction(a, transfer).isel(date=150)
    assert carried.attrs["reference_platform"] == "B"
    for radiance in PLANCK.radiance([220, SCENE]):
        miss = carried.offset + carried.slope * radiance - (offset[150, 0] + slope * radiance)
        variance = carried.offset_se**2 + (carried.slope_se * radiance) ** 2
        z = miss / np.sqrt(variance + 2 * radiance * carried.covariance)
        assert abs(z.mean()) < 0.15 and 0.9 < z.std() < 1.1
    true = PLANCK.temperature(offset[150, 0] + slope * PLANCK.radiance(SCENE)) - SCENE
    assert float(carried.bias_K.mean()) == pytest.approx(true, abs=0.005)


def test_a_correction_is_carried_only_from_its_own_reference():
    a, b, _ = regressions(1)
    with pytest.raises(DataError, match="against B, but the transfer starts from GEO-1 against A"):
        carry_correction(b, reference_transfer(a, b))
    with pytest.raises(NoResultError, match="enough common days"):
        carry_correction(a, reference_transfer(a.isel(date=[0]), b))


def test_a_reset_on_one_side_only_does_not_leak_the_jump():
    a, b = two_sides(300, 1, memory=0)
    cut = np.concatenate([smoothed(part).bias_K for part in (a[:100], a[100:])])
    product = smoothed(a).assign(bias_K=(("date", "channel"), cut))
    found = double_difference(product.assign_attrs(resets="2024-04-10"), smoothed(b))
    assert found.n == 300 - 28 and abs(found.difference_K + 0.06).max() < 0.08
