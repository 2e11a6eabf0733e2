"""Values that cannot be measurements, on either side; and the guard that follows every fit."""

import numpy as np
import pytest
from support.leo_swath import planck
from support.pairs import made_pairs
from support.scenes import WAVENUMBER, make_footprints, make_image
from support.tables import PAIR, SEVIRI, column, command, radiances, saved, temperatures

import gsics_nb as gs
from gsics_nb.plumbing.guard import doubts
from gsics_nb.plumbing.plausible import impossible_samples

FILLS = [0, -1, -99, -999, 9999, 65535, 9.96921e36]
ALL = {"time_of_day": "all"}


@pytest.fixture
def looks():
    """An image that is 0.3 K too warm, and 50 footprints in five lines of it."""
    kelvin = np.linspace(270, 290, 81) + np.zeros((81, 1))
    image = make_image(
        np.array([SEVIRI.channel(c).planck.radiance(kelvin + 0.3) for c in ("IR_108", "IR_120")])
    )
    row, place = (v.ravel() for v in np.mgrid[8:81:16, 9:73:7])
    return image, make_footprints(image, row, place, temperature=kelvin[row, place])


def assert_bias(image, footprints, counts, said):
    collocations = gs.collocate(image, footprints)
    found = gs.bias(collocations, ALL)
    assert list(found.n.values) == counts and not any(found.warning.values)
    np.testing.assert_allclose(found.bias_K, 0.3, atol=0.015)
    assert said in collocations.attrs["notices"]


@pytest.mark.parametrize("fill", FILLS)
def test_impossible_pixels_enter_no_mean(looks, fill):
    looks[0].radiance[0, 39] = fill
    assert_bias(*looks, [40, 50], "imager's radiances are impossible in IR_108")


@pytest.mark.parametrize("fill", FILLS)
@pytest.mark.parametrize(("low", "high"), [(645, 1210), (645, 2760), (850, 960)])
def test_impossible_spectra_enter_no_mean(looks, fill, low, high):
    looks[1].radiance[7, (low <= WAVENUMBER) & (high >= WAVENUMBER)] = fill
    found = gs.collocate(*looks)
    result = gs.bias(found, ALL).sel(channel="IR_108")
    assert result.n == 49 and result.bias_K == pytest.approx(0.3, abs=0.015)
    assert "sounder's radiances are impossible" in found.attrs["notices"]


@pytest.mark.parametrize("factor", [1e-5, 1e-3, 1e3])
@pytest.mark.parametrize("side", [0, 1])
def test_level_1_data_in_another_unit_is_refused(looks, side, factor):
    looks[side].radiance.values *= factor
    with pytest.raises(gs.DataError, match="unit"):
        gs.collocate(*looks)


def test_true_negative_radiances_at_3_9_um_stay():
    channel, rng = SEVIRI.channel("IR_039"), np.random.default_rng(0)
    step = 0.00366  # of a count, and one count means exactly zero
    pixels = channel.planck.radiance(200.0) + rng.normal(0, channel.noise, (1, 61, 61))
    image = make_image(np.round(pixels / step) * step, channels=["IR_039"])
    box = image.radiance.values[0, 28:33, 28:33]
    assert (box < 0).any() and (box == 0).any()
    found = gs.collocate(image, make_footprints(image, 30, 30, temperature=200.0))
    assert found.geo_radiance.item() == pytest.approx(box.mean(), abs=1e-8)
    assert "impossible" not in found.attrs["notices"]


@pytest.mark.parametrize("fill", FILLS)
@pytest.mark.parametrize("name", ["geo_radiance", "leo_radiance", "geo_tb", "leo_tb"])
def test_impossible_cells_count_as_missing(name, fill, capsys, tmp_path):
    table = temperatures() if name.endswith("tb") else radiances()
    table.loc[[4, 5, 31], name] = fill
    status, rows, said = command(capsys, "bias", saved(table, tmp_path / "m.csv"), *PAIR)
    assert status == 0 and column(rows, "n") == [58, 59] and f"3 values of {name}" in said
    assert column(rows, "bias_K") == pytest.approx([0.3, 0.3], abs=0.01)


def test_a_negative_mean_at_3_9_um_stays_in_a_table(tmp_path):
    table = radiances(channels=["IR_039"])
    table.loc[0, ["geo_radiance", "leo_radiance"]] = -0.002, -0.001
    found = gs.read_collocations(saved(table, tmp_path / "m.csv"), platform="Meteosat-10")
    assert found.geo_radiance.min() == -0.002 and found.leo_radiance.min() == -0.001


def test_a_table_in_another_unit_is_refused(capsys, tmp_path):
    kelvin, radiance = temperatures(), radiances()
    for table in (
        kelvin.assign(geo_tb=kelvin.geo_tb - 273.15),
        radiance.assign(leo_radiance=kelvin.leo_tb),
        radiance.assign(geo_radiance=radiance.geo_radiance / 1000),
    ):
        status, _, said = command(capsys, "bias", saved(table, tmp_path / "m.csv"), *PAIR)
        assert status == 1 and "is typically" in said


def test_stored_collocations_are_screened_too():
    pairs = made_pairs()
    expected = gs.bias(pairs.isel(collocation=slice(2, None))).bias_K.item()
    pairs.geo_radiance[0], pairs.leo_radiance[1] = 0, 0
    assert gs.bias(pairs).bias_K.item() == pytest.approx(expected)


def spoilt(kind):
    if kind == "slope":
        table = temperatures(channels=["IR_108"])
        return table.assign(geo_tb=286 + 0.8 * (table.geo_tb - 286))
    return temperatures(bias={"bias": 6, "residuals": [0.3, 4, 0.3]}[kind], channels=["IR_108"])


@pytest.mark.parametrize("kind", ["slope", "bias", "residuals"])
def test_an_implausible_fit_is_a_warning_and_gives_no_product(kind, capsys, tmp_path):
    source = saved(spoilt(kind), tmp_path / "m.csv"), *PAIR
    for name, *options in (["bias"], ["compare", "--vary=fit=regression,errors_in_variables"]):
        status, rows, said = command(capsys, name, *source, *options)
        assert status == 1 and rows[0]["bias_K"] is not None
        assert "WARNING: the fit of IR_108 is not plausible" in said and f"its {kind}" in said
    writing = "correction", *source, "--kind=rac", "--out", tmp_path / "p"
    status, _, said = command(capsys, *writing)
    assert status == 1 and "--force" in said and not list(tmp_path.rglob("*.nc"))
    assert "WARNING" in command(capsys, *writing, "--force")[2]
    assert gs.read_product(tmp_path / "p").slope.notnull().all()


def test_one_implausible_channel_costs_no_other(capsys, tmp_path):
    table = temperatures()
    table.loc[table.channel == "WV_062", "geo_tb"] += 8
    source = saved(table, tmp_path / "m.csv"), *PAIR
    assert command(capsys, "correction", *source, "--kind=rac", "--out", tmp_path / "p")[0] == 1
    stored = gs.read_product(tmp_path / "p").bias_K
    assert stored.sel(channel="WV_062").isnull().all()
    np.testing.assert_allclose(stored.sel(channel="IR_108"), 0.3, atol=0.01)


def test_a_large_bias_that_is_known_can_be_allowed(capsys, tmp_path):
    source = saved(spoilt("bias"), tmp_path / "m.csv"), *PAIR
    limits = "--set=max_bias_K=10", "--set=max_slope_error=0.2"
    status, rows, said = command(capsys, "bias", *source, *limits)
    assert status == 0 and "WARNING" not in said and rows[0]["bias_K"] == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize("preset", ["wu2009", "hewison2013", "kma-gk2a", "wang2010"])
def test_the_guard_is_quiet_on_sound_simulated_days(preset):
    pair = gs.example_pair("GK-2A", "Metop-B", preset)
    faults = gs.Faults(slope=0.98, offset=0.005)
    daily = gs.daily_bias(pair.collocations(20, faults=faults, overpass_error_K=0.08, seed=3))
    assert daily.slope.count() > 150 and not daily.warning.values.any()


def test_the_guard_is_quiet_on_every_date_of_eumetsats_product(samples):
    product = gs.read_product(samples / "gsics")
    assert product.slope.count() > 7000 and not doubts(product, gs.Settings()).values.any()


@pytest.mark.parametrize("name", ["ias1_240.bufr", "crit_202.bufr"])
def test_no_value_of_a_real_spectrum_is_taken_for_impossible(name, samples):
    """Over Antarctica, IASI's counts are often zero several times in a row."""
    pytest.importorskip("eccodes")
    with gs.open_footprints(samples / "leo" / name) as found:
        spectra, nu = found.radiance.values, found.wavenumber.values
        sounder = gs.find_sounder(found.attrs["platform"])
    assert not impossible_samples(spectra, nu, np.interp(nu, sounder.wavenumber, sounder.noise))[
        0
    ].any()


def test_zeros_are_true_in_a_cold_spectrum_and_false_in_a_warm_one():
    spectra = planck(WAVENUMBER, np.array([[200.0], [200.0], [290.0]]))
    spectra[0, 7400:7405] = spectra[1, 7400:7500] = spectra[2, 7400] = 0
    bad, _ = impossible_samples(spectra, WAVENUMBER, gs.find_sounder("IASI").noise)
    assert bad.sum(axis=1).tolist() == [0, 100, 1]


def test_a_mean_difference_is_not_blamed_for_a_bias_that_depends_on_the_scene():
    pairs = made_pairs(offset=-4, slope=1.01, noise=0.1)
    result = gs.bias(pairs, {"fit": "tb_difference"})
    assert result.bias_K < -2 and not result.warning.item()
