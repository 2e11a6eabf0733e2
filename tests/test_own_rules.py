"""A user's function in the place of an option of steps 4 to 6, and edited weights."""

import functools
import re

import numpy as np
import pytest
import scipy.stats
import xarray as xr
from support.pairs import hewison_sigma, made_pairs, xy

import gsics_nb as gs
from tools import ROOT


@pytest.fixture(scope="module")
def pairs():
    return made_pairs(6, 100, channels=("IR_108", "WV_062"), latitude=np.linspace(-30, 30, 600))


def by_spread(collocations):
    return 1 / (collocations.geo_std + collocations.geo_noise)


def assert_is_the_line(result, pairs, weight, rows=slice(None)):
    """The first channel has NumPy's weighted line."""
    leo, geo = xy(pairs)
    slope, offset = np.polyfit(leo[rows], geo[rows], 1, w=np.sqrt(weight[rows]))
    assert [result.offset[0], result.slope[0]] == pytest.approx([offset, slope], rel=1e-5)


def test_own_weights_give_numpys_line_and_an_error_from_the_scatter(pairs):
    result = gs.bias(pairs, {"uniformity": by_spread})
    assert_is_the_line(result, pairs, weight := by_spread(pairs).values[:, 0])
    covariance = np.polyfit(*xy(pairs), 1, w=np.sqrt(weight), cov=True)[1]
    assert result.slope_se[0] == pytest.approx(np.sqrt(covariance[0, 0]), rel=1e-3)
    larger = gs.bias(pairs, {"uniformity": lambda c: 1e6 * by_spread(c)})
    np.testing.assert_allclose(larger.bias_se_K, result.bias_se_K, rtol=1e-6)


@pytest.mark.parametrize(
    "form",
    [
        lambda weight: weight.T,
        lambda weight: weight.values,
        lambda weight: weight.values.tolist(),
        lambda weight: weight.isel(channel=[1, 0]),
        lambda weight: weight.sortby(weight.isel(channel=0)),
        lambda weight: weight.isel(channel=0),
        lambda weight: weight.values[:, 0],
    ],
)
def test_weights_may_come_in_any_usual_form(pairs, form):
    result = gs.bias(pairs, {"uniformity": lambda c: form(by_spread(c))})
    assert_is_the_line(result, pairs, by_spread(pairs).values[:, 0])


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_a_weight_of_zero_or_nan_rejects(pairs, nothing):
    result = gs.bias(pairs, {"uniformity": lambda c: by_spread(c).where(c.latitude > 0, nothing)})
    assert result.n.values.tolist() == [300, 300]
    assert_is_the_line(result, pairs, by_spread(pairs).values[:, 0], slice(300, None))


@pytest.mark.parametrize(
    "slot", ["selection", "outliers", "time_of_day", "shortwave", "node", "surface", "sky"]
)
def test_a_test_of_ones_own_selects(pairs, slot):
    result = gs.bias(pairs, {slot: lambda c: c.latitude > 0})
    assert_is_the_line(result, pairs, hewison_sigma(pairs) ** -2, slice(300, None))


def test_an_own_threshold_and_an_own_variance(pairs):
    settings = {"uniformity": "threshold", "uniformity_test": lambda c: c.latitude > 0}
    assert_is_the_line(gs.bias(pairs, settings), pairs, np.ones(600), slice(300, None))
    result = gs.bias(pairs, {"variance": lambda c: 1 / by_spread(c)})
    assert_is_the_line(result, pairs, weight := by_spread(pairs).values[:, 0])
    covariance = np.polyfit(*xy(pairs), 1, w=np.sqrt(weight), cov="unscaled")[1]
    assert result.slope_se[0] == pytest.approx(np.sqrt(covariance[0, 0]), rel=1e-4)


def test_a_parameter_is_given_the_setting_or_the_extra_of_its_name(pairs):
    def northern(c, variance, outlier_sigma, least=7):
        return (c.latitude > outlier_sigma + least) / variance

    result = gs.bias(pairs, {"uniformity": northern, "outlier_sigma": 8})
    assert_is_the_line(result, pairs, hewison_sigma(pairs) ** -2, slice(450, None))


def test_a_rule_cannot_change_the_collocations(pairs):
    def careless(c):
        c.geo_radiance.values[:] = 0
        return c.latitude < 90

    assert gs.bias(pairs, {"selection": careless}).offset.equals(gs.bias(pairs).offset)


def theil_sen(leo, geo, weight):
    line = scipy.stats.theilslopes(geo, leo, method="joint")
    return line.intercept, line.slope


def test_an_own_fit_serves_each_window_of_a_correction(pairs):
    result = gs.correction(pairs, "nrtc", {"fit": theil_sen, "nrtc_days": 2})
    expected = theil_sen(*(values[200:400] for values in xy(pairs)), None)
    assert [result.offset[3, 0], result.slope[3, 0]] == pytest.approx(expected, rel=1e-6)
    assert "states no covariance" in result.attrs["notices"]


def test_an_own_smoothing_period_and_standard_scene(pairs):
    def latest(days, values, covariance):
        return values[-1], covariance[-1]

    daily, smoothed = gs.daily_bias(pairs), gs.correction(pairs, "nrtc", {"smoothing": latest})
    np.testing.assert_allclose(smoothed.bias_K, daily.bias_K, atol=1e-8)
    np.testing.assert_allclose(smoothed.bias_se_K, daily.bias_se_K, rtol=1e-6)
    short = gs.correction(pairs, "rac", {"smoothing_period": lambda daily, resets: 3})
    assert short.offset.equals(gs.correction(pairs, "rac", {"rac_days": 3}).offset)
    cold = gs.bias(pairs, {"standard_scene": lambda constants: 220})
    np.testing.assert_allclose(cold.bias_K, gs.bias_at(gs.bias(pairs), 220).bias_K, atol=1e-8)


def test_a_comparison_names_each_rule_and_weighs_once_for_each_row(pairs):
    calls = []

    def counted(c):
        calls.append(1)
        return by_spread(c)

    table = gs.compare(pairs, {"uniformity": ["weight", counted, lambda c: c.geo_std**-1]})
    assert table.uniformity.values.tolist() == ["weight", "counted", "lambda"] and calls == [1]
    assert table.bias_K[1].values == pytest.approx(gs.bias(pairs, {"uniformity": by_spread}).bias_K)
    assert "def by_spread" in "".join(gs.own_rules(table).values())
    twins = gs.compare(pairs, {"uniformity": [lambda c: c.geo_std**-1, lambda c: c.geo_std**-2]})
    assert len(set(twins.uniformity.values)) == 2


def test_the_explorer_offers_a_rule_beside_the_words(pairs):
    explorer = gs.explore(pairs, {"uniformity": by_spread})
    assert_is_the_line(explorer.result, pairs, by_spread(pairs).values[:, 0])
    control = explorer._controls["uniformity"]
    own, control.value = control.value, "weight"
    assert_is_the_line(explorer.result, pairs, hewison_sigma(pairs) ** -2)
    control.value = own
    assert_is_the_line(explorer.result, pairs, by_spread(pairs).values[:, 0])
    explorer.update(fit=theil_sen)
    assert explorer.result.slope[0] == pytest.approx(theil_sen(*xy(pairs), None)[1])


def test_the_record_holds_the_source_and_the_values_that_a_rule_names(pairs):
    def powered(c, power):
        return by_spread(c) ** power

    rules = [functools.partial(powered, power=power) for power in (1, 2, 2)]
    first, second, third = (gs.own_rules(gs.bias(pairs, {"uniformity": r})) for r in rules)
    ((name, source),) = second.items()
    assert name.startswith("own:powered@") and second == third and name not in first
    assert "def powered" in source and "def by_spread" in source and "power = 2" in source
    assert gs.own_rules(gs.bias(pairs)) == {}


def fails(c):
    return c.no_such_variable


@pytest.mark.parametrize(
    ("slot", "rule", "message"),
    [
        ("uniformity", lambda c: np.ones(7), r"shape \(7,\), but must return \(600, 2\)"),
        ("uniformity", lambda c: 1.0, r"shape \(\)"),
        ("uniformity", lambda c: by_spread(c)[:5], "shape"),
        ("uniformity", lambda c: -by_spread(c), "negative weight in 1200 of 1200"),
        ("uniformity", lambda c: by_spread(c) / 0, "infinite weight"),
        ("uniformity", lambda c: None, "needs a return statement"),
        ("uniformity", lambda c: "high", "not an array of numbers"),
        ("uniformity", lambda c, other: c, "asks for other.*\nSuch a rule is given collocations"),
        ("uniformity", lambda c, varience: c, "did you mean variance?"),
        ("uniformity", lambda c: c.geo_sdt, "did you mean geo_std?"),
        ("uniformity", lambda c: c.geo_std.where(c.latitude > 0, drop=True), "reject with 0"),
        ("uniformity", fails, "AttributeError.*no_such_variable.*return c.no_such_variable"),
        ("selection", fails, "AttributeError"),
        ("selection", lambda c: c.latitude, "True or False"),
        ("variance", lambda c: -c.geo_std, "negative variance"),
        ("standard_scene", lambda constants: 13, "150 to 400 K"),
        ("fit", lambda x, y, w: 1.0, "the offset and the slope"),
        ("fit", lambda x, y, w: (0, 1, -np.eye(2)), "negative variance"),
        ("fit", lambda x, y, w: 1 / 0, "ZeroDivisionError"),
        ("smoothing", lambda days, values, covariance: values.mean(), "shape"),
        ("smoothing_period", lambda daily, resets: -1, "0 to inf days"),
    ],
)
def test_a_faulty_rule_is_named(pairs, slot, rule, message):
    name = rule.__name__.strip("<>")
    with pytest.raises(gs.RuleError, match=f"the rule {name} for {slot} .*{message}"):
        gs.correction(pairs, "rac", {slot: rule})


def test_a_setting_that_is_no_slot_refuses_a_function(pairs):
    with pytest.raises(gs.SettingsError, match="max_time"):
        gs.bias(pairs, {"max_time": by_spread})


def assigned(weighted, mine):
    return weighted.assign(weight=mine)


def in_place(weighted, mine):
    weighted["weight"].values[:] = mine.values
    return weighted


def without_weighing(weighted, mine):
    return weighted.drop_vars(["unedited_weight", "variance", "remaining"]).assign(weight=mine)


@pytest.mark.parametrize("edit", [assigned, in_place, without_weighing])
def test_edited_weights_are_used_and_recorded(pairs, edit):
    edited, weight = edit(gs.weigh(pairs), by_spread(pairs)), by_spread(pairs).values[:, 0]
    assert_is_the_line(result := gs.bias(edited), pairs, weight)
    assert list(gs.own_rules(result)) == ["own:edited_weights"]
    assert_is_the_line(gs.bias(gs.weigh(edited)), pairs, weight)
    assert_is_the_line(gs.correction(edited, "rac").isel(date=2), pairs, weight)
    assert_is_the_line(
        gs.compare(edited, {"fit": ["regression"]}).isel(combination=0), pairs, weight
    )
    assert_is_the_line(gs.bias(edited.isel(collocation=slice(50))), pairs, weight, slice(50))


def test_edited_weights_are_never_dropped_or_changed_in_silence(pairs, tmp_path, caplog):
    weighted = gs.weigh(pairs)
    assert not gs.own_rules(gs.bias(weighted, {"uniformity": "none"}))
    edited = weighted.assign(weight=by_spread(pairs))
    with pytest.raises(gs.SettingsError, match="edited weights.*To apply uniformity"):
        gs.bias(edited, {"uniformity": "none"})
    with pytest.raises(gs.RuleError, match="edited_weights.*negative weight"):
        gs.bias(weighted.assign(weight=-weighted.weight))
    gs.write_collocations(edited, tmp_path / "edited.nc")
    assert "the edited ones are not stored" in caplog.text
    by_day = gs.weigh(pairs, {"time_of_day": "day"})  # every row is at night
    assert gs.bias(by_day.assign(weight=xr.ones_like(by_day.weight))).n[0] == 600


def test_the_examples_of_the_manual_run(capsys):
    page, names = (ROOT / "docs/rules.md").read_text(encoding="utf-8"), {}
    for block in re.findall(r"(?s)```python\n(.*?)```", page):
        exec(block, names)
    assert "own:my_weights@" in capsys.readouterr().out
    described = re.findall(r"`(\w+)`", page[page.index("| Variable |") : page.index("A match-up")])
    gs.weigh(names["collocations"], {"selection": lambda c: names.update(c) or c.latitude < 99})
    assert set(described) - set(names) == {"clear_tb"}


def test_a_rule_may_sort_the_rows_and_still_use_an_extra(pairs):
    def sorted_rule(c, variance):
        return c.sortby(-c.latitude).geo_std / variance

    weight = pairs.geo_std.values[:, 0] / hewison_sigma(pairs) ** 2
    assert_is_the_line(gs.bias(pairs, {"uniformity": sorted_rule}), pairs, weight)


def test_what_could_mislead_is_said(pairs, caplog):
    vary = {"uniformity": ["weight", lambda c, variance, clear_tb=1: 1 / variance]}
    said = gs.compare(pairs, vary, {"uncertainty": "formal"}).attrs["notices"]
    assert "cannot be compared" in said and "keeps its own default for clear_tb" in said
    assert "compared" not in gs.compare(pairs, vary).attrs["notices"]
    gs.bias(pairs, {"fit": lambda leo, geo, weight: np.polyfit(leo, geo, 1)})
    assert "must return the offset first" in caplog.text
    with pytest.raises(gs.SettingsError, match="spatial_weighting .* collocate again"):
        gs.bias(pairs, {"spatial_weighting": lambda east, north: east**2})
    with pytest.raises(gs.SettingsError) as refusal:
        gs.bias(pairs, {"uniformity": by_spread(pairs)})
    assert len(str(refusal.value)) < 250
