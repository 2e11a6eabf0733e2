"""Step 5.a-c: the fits against NumPy and SciPy, and the bias against known truths."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from support.pairs import DAY, START, hewison_sigma, made_pairs, xy

from gsics_nb.atbd.s5_monitoring import bias, daily_bias
from gsics_nb.atbd.s5c_bias import bias_at
from gsics_nb.basics.datasets import planck_of
from gsics_nb.errors import DataError, NoResultError
from gsics_nb.instruments.shipped import imagers
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.plumbing.lines import fit_line

BAND = find_imager("Meteosat-10").channel("IR_108").planck


@pytest.mark.atbd("3.a.ii.v0.1", "3.a.iii.v0.1")
def test_temperature_and_radiance_are_an_exact_pair_for_every_channel():
    scenes = np.linspace(180, 330, 16)
    for band in (channel.planck for imager in imagers() for channel in imager.channels):
        assert band.temperature(band.radiance(scenes)) == pytest.approx(scenes, abs=1e-6)
        step = (band.radiance(scenes + 1e-3) - band.radiance(scenes - 1e-3)) / 2e-3
        assert band.derivative(scenes) == pytest.approx(step, rel=1e-6)


@pytest.mark.atbd(
    "5.b.ii.v0.3",
    "Equation 13",
    "Equation 14",
    "Equation 15",
    "Equation 16",
    "Equation 17",
    "Equation 18",
    "Equation 19",
)
def test_regression_agrees_with_numpy():
    pairs = made_pairs(days=3)
    (slope, offset), cov = np.polyfit(*xy(pairs), 1, w=1 / hewison_sigma(pairs), cov="unscaled")
    expected = [offset, slope, cov[1, 1] ** 0.5, cov[0, 0] ** 0.5, cov[0, 1]]
    names = ["offset", "slope", "offset_se", "slope_se", "covariance"]
    result, line = bias(pairs), fit_line(*xy(pairs), hewison_sigma(pairs))
    assert [result[name].item() for name in names] == pytest.approx(expected, rel=1e-8)
    assert [getattr(line, name) for name in names] == pytest.approx(expected, rel=1e-8)


@pytest.mark.atbd("4.a.ii.v0.1")
def test_equal_weights_agree_with_scipy():
    pairs = made_pairs()
    theirs, ours = stats.linregress(*xy(pairs)), bias(pairs, {"uniformity": "none"})
    assert [ours[name].item() for name in ("slope", "slope_se", "offset_se")] == pytest.approx(
        [theirs.slope, theirs.stderr, theirs.intercept_stderr], rel=1e-8
    )


@pytest.mark.atbd("5.b.ii.v0.1")
def test_mean_difference():
    pairs = made_pairs()
    (x, y), weight = xy(pairs), hewison_sigma(pairs) ** -2
    result = bias(pairs, {"fit": "difference"})
    assert result.offset.item() == pytest.approx(np.average(y - x, weights=weight))
    assert result.offset_se.item() == pytest.approx(weight.sum() ** -0.5)
    assert (result.slope.item(), result.slope_se.item()) == (1, 0)


@pytest.mark.atbd("5.b.ii.v0.2")
def test_mean_ratio():
    pairs = made_pairs()
    x, y = xy(pairs)
    result = bias(pairs, {"fit": "ratio"})
    assert result.slope.item() == pytest.approx(
        np.average(y / x, weights=(x / hewison_sigma(pairs)) ** 2)
    )
    assert result.offset.item() == 0


def test_mean_temperature_difference_is_wangs():
    pairs = made_pairs()
    x, y = xy(pairs)
    differences = BAND.temperature(y) - BAND.temperature(x)
    result = bias(pairs, {"fit": "tb_difference", "uniformity": "none"})
    assert result.bias_K.item() == pytest.approx(differences.mean(), abs=1e-9)
    assert bias_at(result, 220).bias_K.item() == pytest.approx(differences.mean(), abs=1e-9)
    with pytest.raises(DataError, match="one temperature, or one for each channel, and not 3"):
        bias_at(result, [220, 250, 280])
    assert result.bias_se_K.item() == pytest.approx(stats.sem(differences), rel=0.01)


@pytest.mark.parametrize("standard_scene", ["table", "histogram"])
def test_quadratic_agrees_with_numpy_at_any_scene(standard_scene):
    pairs = made_pairs(days=2)
    pairs["geo_radiance"] += 2e-4 * (pairs.leo_radiance - 60) ** 2
    terms, cov = np.polyfit(*xy(pairs), 2, w=1 / hewison_sigma(pairs), cov="unscaled")
    result = bias(pairs, {"fit": "quadratic", "standard_scene": standard_scene})
    for scene in (220, 286, 300):
        x, ours = BAND.radiance(scene), bias_at(result, scene)
        powers = np.array([x**2, x, 1])
        assert ours.bias_radiance.item() == pytest.approx(terms @ powers - x, abs=1e-8)
        assert ours.bias_se_radiance.item() == pytest.approx((powers @ cov @ powers) ** 0.5)


def test_errors_in_variables_minimises_its_merit_and_undoes_the_flattening():
    pairs = made_pairs(per_day=20_000, offset=0, slope=1, noise=0)
    rng = np.random.default_rng(1)
    pairs["geo_std"][:] = 3.0
    for name in ("geo_radiance", "leo_radiance"):
        pairs[name] += rng.normal(0, 3, pairs[name].shape)
    x, y = xy(pairs)

    def merit(p):
        return np.mean((y - p[0] - p[1] * x) ** 2) / (0.5 + 0.5 * p[1] ** 2)

    best = optimize.minimize(
        merit, [0, 1], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-13}
    ).x
    result = bias(pairs, {"fit": "errors_in_variables"})
    assert [result.offset.item(), result.slope.item()] == pytest.approx(best, abs=1e-5)
    assert abs(result.slope - 1) < 3 * result.slope_se < 1 - bias(pairs).slope


def test_errors_in_variables_leaves_the_imagers_noise_with_the_imager():
    pairs = made_pairs(
        per_day=50_000, offset=0, slope=1, noise=0, geo_noise=[15.0], target_pixels=[9]
    )
    rng = np.random.default_rng(2)
    pairs["leo_radiance"] += rng.normal(0, 3, (50_000, 1))
    pairs["geo_radiance"] += rng.normal(0, np.hypot(3, 15 / 3), (50_000, 1))

    def slope(data, fit="errors_in_variables"):
        return bias(data, {"fit": fit, "uniformity": "none"}).slope.item()

    assert slope(pairs) == pytest.approx(1, abs=0.003)
    assert slope(pairs.drop_vars("target_pixels")) > 1.01  # the noise is shared out too
    overstated = pairs.assign(geo_noise=10 * pairs.geo_noise)
    assert (
        slope(overstated) == pytest.approx(slope(pairs, "regression")) and slope(overstated) < 0.992
    )


@pytest.mark.atbd("5.c.ii.v0.1", "5.c.iii.v0.1", "5.c.iv", "Equation 20", "Equation 21")
def test_bias_and_its_uncertainty_match_the_truth_over_many_days():
    pairs = made_pairs(days=400, per_day=50)
    daily = daily_bias(pairs)
    for scene in (220.0, 286.0):
        truth = BAND.temperature(0.5 + 0.99 * BAND.radiance(scene)) - scene
        at = bias_at(daily, scene)
        assert float(((at.bias_K - truth) / at.bias_se_K).std()) == pytest.approx(1, abs=0.1)
        whole = bias(pairs, {"scene_temperatures": [scene]})
        assert abs(whole.scene_bias_K - truth) < 3 * whole.scene_bias_se_K


@pytest.mark.atbd("5.a.ii.v0.1", "5.a.iii.v0.1", "5.a.iii.v0.2")
def test_histogram_scene_is_the_peak_of_the_scenes_that_are_used():
    pairs = made_pairs(per_day=900)
    pairs["leo_radiance"][:200] = BAND.radiance(293.2)
    pairs["leo_radiance"][200:600] = BAND.radiance(301.0)
    pairs["solar_zenith"][200:600] = 30
    assert bias(pairs, {"standard_scene": "histogram"}).std_scene_tb == 293
    assert bias(pairs, {"standard_scene": "histogram", "time_of_day": "all"}).std_scene_tb == 301


@pytest.mark.atbd("5.a.ii.v0.2", "5.a.iv")
def test_model_scene_moves_the_reading_but_not_the_line():
    pairs = made_pairs(model_scene_tb=[280.0])
    table, model = bias(pairs), bias(pairs, {"standard_scene": "model"})
    assert (table.std_scene_tb, model.std_scene_tb) == (286, 280)  # Wu et al. (2009), Table 1
    assert model.bias_K.item() == pytest.approx(bias_at(table, 280).bias_K.item())
    with pytest.raises(NoResultError, match="model_scene_tb"):
        bias(made_pairs(), {"standard_scene": "model"})


def test_negative_radiances_stay_in_the_fit():
    pairs = made_pairs(per_day=4000, channels=["IR_039"], offset=0, slope=1)
    assert (pairs.geo_radiance < 0).sum() > 50
    result = bias(pairs)
    assert result.n == 4000
    assert abs(result.offset) < 3 * result.offset_se


@pytest.mark.parametrize("fit", ["regression", "quadratic", "errors_in_variables"])
def test_too_few_points_or_no_spread_give_a_reason_and_no_number(fit):
    flat = made_pairs()
    flat["leo_radiance"][:] = 77.7
    by_day = made_pairs(solar_zenith=np.zeros(200))
    cases = [
        (made_pairs(per_day=2), "too few"),
        (flat, "no spread"),
        (by_day, "no collocations pass"),
    ]
    for pairs, reason in cases:
        result = bias(pairs, {"fit": fit})
        assert reason in result.reason.item()
        assert np.isnan([result.offset, result.slope, result.bias_K, result.bias_se_K]).all()


def test_no_collocations_at_all():
    for nothing in ([], made_pairs().isel(collocation=[])):
        with pytest.raises(NoResultError, match="no collocations"):
            bias(nothing)


def test_parts_of_different_platforms_are_refused():
    with pytest.raises(DataError, match="Meteosat-10.*Meteosat-11"):
        bias([made_pairs(), made_pairs(platform="Meteosat-11")])


def test_parts_with_different_channels_are_united():
    both, one = made_pairs(channels=["IR_108", "IR_120"]), made_pairs(channels=["IR_120"], seed=1)
    result = bias([one, both])
    assert result.n.to_pandas().to_dict() == {"IR_120": 400, "IR_108": 200}
    assert result.slope.sel(channel="IR_108") == pytest.approx(bias(both).slope[0].item())
    assert planck_of(result).wavenumber.tolist() == [838.659, 929.842]


@given(st.lists(st.integers(0, 3), min_size=60, max_size=60))
def test_the_result_does_not_depend_on_how_collocations_are_cut_up(labels):
    pairs = made_pairs(days=3, per_day=20)
    cut = daily_bias(pairs.isel(collocation=np.equal(labels, part)) for part in range(4))
    assert cut.date.values.tolist() == (START + np.arange(3) * DAY).tolist()
    assert cut.bias_K.values == pytest.approx(daily_bias(pairs).bias_K.values, abs=1e-9)
