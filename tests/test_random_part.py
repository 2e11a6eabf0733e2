"""`random_K` and the paired error, against the scatter of fits that are really repeated."""

import numpy as np
import pytest
import xarray as xr
from support.pairs import PER_KELVIN, made_pairs

import gsics_nb as gs


def patchy(days, per_day, seed=0, **variables):
    """Errors that grow with the target's spread, but are a seventh of what the weights say."""
    pairs = made_pairs(days, per_day, seed=seed, noise=0, **variables)
    rng, shape = np.random.default_rng(seed + 1), pairs.geo_std.shape
    spread = rng.lognormal(0, 0.8, shape)
    error = rng.normal(0, np.hypot(2**0.5 * spread, pairs.geo_noise.item()) / 7)
    return pairs.assign(
        geo_std=(pairs.geo_std.dims, spread), geo_radiance=pairs.geo_radiance + error
    )


def against_scatter(series, name="random_K"):
    at = series, gs.bias_at(series, 220)
    return [float(one[name].mean() / one.bias_K.std()) for one in at]


@pytest.mark.parametrize("uniformity", ["none", "threshold", "weight", "steep"])
def test_one_overpass_knows_its_random_error_whatever_the_weights(uniformity):
    daily = gs.daily_bias(patchy(200, 300), {"uniformity": uniformity})
    assert against_scatter(daily) == pytest.approx([1, 1], abs=0.2)
    assert daily.reduced_chi_square.mean() == pytest.approx(1 / 49, rel=0.1)
    if uniformity == "weight":
        assert against_scatter(daily, "bias_se_K") == pytest.approx([7, 7], rel=0.2)


@pytest.mark.parametrize(
    "fit", ["difference", "ratio", "tb_difference", "quadratic", "errors_in_variables"]
)
def test_every_fit_has_a_random_error(fit):
    pairs = patchy(150, 100, offset=0, slope=1)
    assert against_scatter(gs.daily_bias(pairs, {"fit": fit})) == pytest.approx([1, 1], abs=0.25)


def test_errors_that_a_patch_or_a_day_shares_are_found():
    rng, patch = np.random.default_rng(3), np.arange(150 * 200) // 10
    place = {
        "latitude": patch % 20 + rng.uniform(0.1, 0.9, patch.size),
        "longitude": 0 * patch + 0.5,
    }
    pairs = patchy(150, 200, **place)
    pairs["geo_radiance"] += rng.normal(0, 0.3, patch.max() + 1)[patch, None]
    assert against_scatter(gs.daily_bias(pairs))[0] == pytest.approx(1, abs=0.25)

    year = patchy(365, 30)
    year["geo_radiance"] += np.repeat(rng.normal(0, 0.5 * PER_KELVIN, 365), 30)[:, None]
    expected = 0.5 / 365**0.5
    assert gs.bias(year, {"uniformity": "none"}).random_K.item() == pytest.approx(expected, rel=0.3)


@pytest.mark.parametrize("smoothing", ["aggregate", "boxcar", "trend"])
def test_a_correction_knows_its_random_error(smoothing):
    series = gs.correction(patchy(400, 30), "nrtc", {"smoothing": smoothing, "nrtc_days": 5})
    assert against_scatter(series.isel(date=slice(5, None))) == pytest.approx([1, 1], abs=0.3)


@pytest.mark.parametrize("rows", [3, 6, 200])
def test_rows_with_one_time_and_no_place_have_a_random_error(rows):
    pairs = patchy(300, rows)
    pairs["time"] = pairs.time.dt.floor("D")
    daily = gs.daily_bias(pairs, {"uniformity": "none"})
    assert np.sqrt((daily.random_K**2).median() / daily.bias_K.var()) == pytest.approx(
        0.7, abs=0.45
    )


def test_the_division_into_files_does_not_matter():
    pairs = patchy(6, 100, latitude=np.linspace(-9, 9, 600), longitude=np.zeros(600))
    parts = [pairs.isel(collocation=slice(start, None, 3)) for start in (2, 0, 1)]
    names = ["random_K", "systematic_K"]
    xr.testing.assert_allclose(gs.bias(parts)[names], gs.bias(pairs)[names], rtol=1e-3)


def test_an_own_fit_is_refitted():
    def median_line(leo, geo, weight):
        return np.median(geo - leo), 1.0

    pairs = patchy(1, 600, offset=0, slope=1)
    pairs["geo_radiance"][::20] += 30
    table = gs.compare(pairs, {"fit": ["difference", median_line]}, {"uniformity": "none"})
    assert table.random_K[1] < table.random_K[0] / 10


def test_compare_judges_by_one_estimator_unless_it_is_told_another():
    pairs, vary = patchy(1, 2000), {"uniformity": ["threshold", "weight"]}
    table = gs.compare(pairs, vary)
    assert np.allclose(table.bias_se_K, table.random_K) and table.bias_se_K[1] < table.bias_se_K[0]
    formal = gs.compare(pairs, vary, {"uncertainty": "formal"}).bias_se_K
    assert formal[1] == gs.bias(pairs).bias_se_K and formal[1] > 2 * formal[0]
    varied = gs.compare(pairs, {"uncertainty": ["formal", "inflated"]})
    assert varied.bias_se_K[1] == pytest.approx(2 * varied.bias_se_K[0])
    assert varied.difference_se_K[1] < 1e-9


def test_the_paired_error_is_the_scatter_of_the_difference():
    pairs, vary = patchy(80, 300), {"uniformity": ["weight", "steep"]}
    daily = [gs.daily_bias(pairs, {"uniformity": word}).bias_K for word in vary["uniformity"]]
    tables = [
        gs.compare(pairs.isel(collocation=slice(300 * k, 300 * k + 300)), vary) for k in range(8)
    ]
    assert tables[0].difference_K[1] == pytest.approx((daily[1] - daily[0])[0].item())
    assert tables[0].difference_K[0] == tables[0].difference_se_K[0] == 0
    paired = np.mean([table.difference_se_K[1] for table in tables])
    assert paired == pytest.approx((daily[1] - daily[0]).std().item(), rel=0.25)
    assert paired < 0.7 * np.mean([table.random_K[0] for table in tables])


def test_the_explorer_gives_the_same_difference_as_compare():
    pairs = patchy(2, 200)
    now = gs.explore(pairs).update(uniformity="none")
    row = gs.compare(pairs, {"uniformity": ["weight", "none"]}).isel(combination=1)
    for name in ("bias_se_K", "difference_K", "difference_se_K"):
        assert now[name].item() == pytest.approx(row[name].item())
