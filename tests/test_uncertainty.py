"""The kinds of uncertainty and the budget, against Monte Carlo and injected errors."""

import numpy as np
import pytest
from support.pairs import PER_KELVIN, made_pairs

from gsics_nb.analysis.budget import uncertainty_budget
from gsics_nb.atbd.s5_monitoring import bias
from gsics_nb.atbd.s6_correction import correction


def test_only_the_bootstrap_sees_errors_that_a_day_shares():
    rng, ratios = np.random.default_rng(0), {"formal": [], "bootstrap": []}
    for seed in range(80):
        pairs = made_pairs(20, 40, offset=0, slope=1, seed=seed)
        pairs["geo_radiance"] += np.repeat(rng.normal(0, 0.5, 20), 40)[:, None]
        for kind, found in ratios.items():
            result = bias(pairs, {"uncertainty": kind})
            found.append((result.bias_K / result.bias_se_K).item())
    assert np.std(ratios["bootstrap"]) == pytest.approx(1, abs=0.2)
    assert np.std(ratios["formal"]) > 2


def test_bootstrap_by_overpass_sees_what_an_overpass_shares():
    pairs = made_pairs(40, 50, offset=0, slope=1, noise=0)
    shared = np.random.default_rng(0).normal(0, 0.5, 40)
    pairs["geo_radiance"] += np.repeat(shared, 50)[:, None]
    overpass = np.repeat(np.arange(40), 50)
    pairs["time"] -= (overpass * 24 - overpass // 10 * 24 + overpass % 10 * 2).astype(
        "timedelta64[h]"
    )
    options = {"uncertainty": "bootstrap", "fit": "difference"}
    assert "needs 5" in bias(pairs, options).reason.item()  # there are four days
    result = bias(pairs, options | {"bootstrap_block": "overpass"})
    assert result.offset_se.item() == pytest.approx(shared.std() / 40**0.5, rel=0.15)


def test_inflation_scales_the_error_and_the_product_says_so():
    pairs = made_pairs(days=3)
    formal = correction(pairs, "rac")
    inflated = correction(pairs, "rac", {"uncertainty": "inflated", "inflation": 3})
    assert inflated.bias_se_K.values == pytest.approx(3 * formal.bias_se_K.values)
    assert "times 3" in inflated.attrs["uncertainty"] and "formal" in formal.attrs["uncertainty"]


@pytest.mark.parametrize("fit", ["regression", "errors_in_variables", "quadratic", "difference"])
def test_the_gap_fillings_uncertainty_does_not_average_down(fit):
    gaps = np.full((20_000, 1), 0.1 * PER_KELVIN)
    pairs = made_pairs(per_day=20_000, gap_uncertainty=gaps)
    assert bias(pairs, {"fit": fit}).bias_se_K.item() == pytest.approx(0.1, abs=0.001)


@pytest.mark.parametrize("fit", ["regression", "quadratic", "difference", "ratio", "tb_difference"])
def test_budget_of_noise_matches_monte_carlo(fit):
    pairs = made_pairs(150, 40, offset=0, slope=1, noise=0, target_pixels=[25], leo_noise=[0.05])
    for name in ("geo_radiance", "leo_radiance", "geo_std"):
        pairs[name].values[:] = np.tile(pairs[name].values[:40], (150, 1))
    sigma = np.hypot(pairs.geo_noise.item() / 5, 0.05)
    options = {"fit": fit, "nrtc_days": 1}
    noise = np.random.default_rng(1).normal(0, sigma, (6000, 1))
    louder = pairs.assign(geo_radiance=pairs.geo_radiance + 3 * noise)  # more than the model says
    budget = uncertainty_budget(louder.isel(collocation=slice(40)), options)
    pairs["geo_radiance"] += noise
    spread = correction(pairs, "nrtc", options).bias_K.std().item()
    assert budget.random_K.sel(source="noise").item() == pytest.approx(spread, rel=0.15)


def test_budget_finds_a_lopsided_angle_and_names_what_it_lacks():
    zenith = np.random.default_rng(0).uniform(40, 40.5, 2000)
    pairs = made_pairs(
        per_day=2000, noise=0, offset=0, slope=1, geo_zenith=zenith, leo_zenith=np.full(2000, 40.0)
    )
    pairs["geo_radiance"] -= (
        20 * (1 / np.cos(np.radians(zenith)) - 1 / np.cos(np.radians(40)))[:, None]
    )
    budget = uncertainty_budget(pairs)
    assert budget.systematic_K.sel(source="angle").item() == pytest.approx(
        bias(pairs).bias_K.item(), rel=0.01
    )
    assert "time, position" in budget.attrs["notices"]
