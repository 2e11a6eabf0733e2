"""Each function of the book that has a faster twin gives what its twin gives.

Handed over as an own rule, a built-in option runs as it is printed, and on an ordinary Dataset.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.pairs import made_pairs

import gsics_nb as gs
from gsics_nb.atbd.appendix.daily_watch import consistency
from gsics_nb.atbd.appendix.spectral_plan import match_spectra
from gsics_nb.atbd.s3b_spectral import interpolate_gap
from gsics_nb.basics.radiance import planck
from gsics_nb.basics.response import modelled_response
from gsics_nb.plumbing.method import Method
from gsics_nb.settings.rules import built_in

SEEDS = st.integers(0, 10**6)
FEW = settings(max_examples=6)


def assert_same(fast, plain, rtol=1e-6):
    for name in ("offset", "slope", "offset_se", "slope_se", "covariance", "bias_K", "bias_se_K"):
        np.testing.assert_allclose(plain[name], fast[name], rtol=rtol, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("word", built_in("fit"))
@FEW
@given(SEEDS, st.floats(-1, 1), st.floats(0.97, 1.03))
def test_a_fit_from_the_sums_is_the_fit_of_the_points(word, seed, offset, slope):
    pairs = made_pairs(2, 40, seed=seed, offset=offset, slope=slope)
    fast, plain = (gs.bias(pairs, {"fit": fit}) for fit in (word, built_in("fit")[word].function))
    assert_same(fast, plain, rtol=1e-4)


@FEW
@given(SEEDS, st.sampled_from(["nrtc", "rac"]), st.floats(0.001, 0.1))
def test_the_kalman_filter_in_one_pass_is_that_of_each_date(seed, kind, step):
    pairs = made_pairs(9, 30, seed=seed).drop_isel(collocation=range(90, 150))  # two days are lost
    fast, plain = (
        gs.correction(
            pairs, kind, {"smoothing": rule, "kalman_step_K": step}, resets=["2024-01-08"]
        )
        for rule in ("kalman", built_in("smoothing")["kalman"].function)
    )
    assert_same(fast, plain, rtol=1e-5)


@FEW
@given(SEEDS, st.floats(880, 990))
def test_convolution_by_matrices_is_equation_6_with_each_linear_filling(seed, centre):
    nu = np.r_[700:930:0.5, 945:1200:0.5]
    rng, response = np.random.default_rng(seed), modelled_response(centre, 60.0)
    spectra = planck(nu, rng.uniform(220, 300, (4, 1))) * rng.uniform(0.8, 1, (4, nu.size))

    def radiance(filling):
        method = Method(gs.Settings(gap_filling=filling))
        return match_spectra(spectra, nu, {"one": response}, method).radiance[:, 0]

    np.testing.assert_allclose(
        radiance("ignore"), gs.atbd.convolve(nu, spectra, response), rtol=1e-6
    )
    np.testing.assert_allclose(
        radiance("ignore"), radiance(built_in("gap_filling")["ignore"].function), rtol=1e-6
    )
    np.testing.assert_allclose(radiance("interpolate"), radiance(interpolate_gap), rtol=1e-6)


@FEW
@given(SEEDS)
def test_the_running_watch_measures_the_plain_consistency_score(seed):
    daily = gs.daily_bias(made_pairs(40, 20, seed=seed))
    daily["random_K"] = 0 * daily.random_K + 1e-5
    last, biases = consistency(daily, {"alert_sigma": 99}).isel(date=-1), daily.bias_K.values[:, 0]
    plain = gs.atbd.consistency_score(np.arange(39), biases[:-1], 39, biases[-1])
    assert abs(biases[-1] - last.expected_K.item()) / last.sigma_K.item() == pytest.approx(plain)


@pytest.fixture(scope="module")
def simulated():
    return gs.example_pair("GK-2A", "Metop-B").collocations(1, per_day=300)


STEP_4 = (
    "zenith_test time_match time_of_day shortwave node surface sky selection uniformity "
    "uniformity_test variance outliers"
)


@pytest.mark.parametrize(("slot", "word"), [(s, w) for s in STEP_4.split() for w in built_in(s)])
def test_an_option_of_step_4_gives_the_same_on_a_dataset_as_on_columns(simulated, slot, word):
    base = {"uniformity": "threshold", "weight_after_threshold": True}
    fast, plain = (
        gs.weigh(simulated, base | {slot: v}) for v in (word, built_in(slot)[word].function)
    )
    np.testing.assert_allclose(plain.weight, fast.weight, rtol=1e-12)


def test_the_public_functions_of_the_sections_are_few_and_documented():
    assert len(gs.atbd.__all__) == 14
    assert all(getattr(gs.atbd, name).__doc__ for name in gs.atbd.__all__)


def test_the_plain_drift_is_that_of_monitor_and_leaves_out_missing_days():
    daily = gs.daily_bias(made_pairs(30, 20))
    daily["bias_K"][7] = np.nan
    watched = gs.monitor(daily, {"alert_sigma": 99})
    plain = gs.atbd.yearly_drift(np.arange(30), daily.bias_K[:, 0], daily.random_K[:, 0])
    found = watched.drift_K_per_year.item(), watched.drift_se_K_per_year.item()
    assert plain == pytest.approx(found)
