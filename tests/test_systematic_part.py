"""The systematic part against errors that were put in, and its way into every result."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.pairs import PER_KELVIN, made_pairs
from support.scenes import make_image
from support.tables import PAIR, SEVIRI, column, command, radiances, saved

import gsics_nb as gs
from gsics_nb.cli import main

BAND = SEVIRI.channel("IR_108").planck
NAMES = {"platform": "Meteosat-10", "instrument": "SEVIRI"}
NAMES |= {"reference_platform": "Metop-B", "reference_instrument": "IASI"}
PERFECT = {"offset": 0, "slope": 1}


def with_gap(days, kelvin=0.31, seed=0, **variables):
    gaps = np.full((days * 50, 1), kelvin * PER_KELVIN)
    pairs = made_pairs(days, 50, seed=seed, noise=0.1, gap_uncertainty=gaps, **PERFECT, **variables)
    return pairs.assign_attrs(NAMES, simulated=0)


def term(pairs, source, **options):
    budget = gs.uncertainty_budget(pairs, {"uniformity": "none"}, **options)
    whole = gs.bias_at(gs.bias(pairs, {"uniformity": "none"}), options.get("temperature"))
    assert np.sqrt((budget.total_K**2).sum()).item() == pytest.approx(whole.total_K.item())
    return budget.systematic_K.sel(source=source).item(), whole.bias_K.item()


def test_dilution_is_the_error_that_the_sounders_scatter_causes():
    pairs = made_pairs(per_day=20_000, noise=0, **PERFECT)
    pairs["leo_radiance"] = pairs.leo_radiance + np.random.default_rng(1).normal(0, 2, (20_000, 1))
    found, error = term(pairs, "dilution", temperature=220)
    assert error > 0.3 and found == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize(("azimuth", "source"), [(90, "footprint"), (270, "parallax")])
def test_a_footprint_that_takes_in_its_surroundings(azimuth, source):
    angles = {"geo_zenith": 50, "leo_zenith": 50, "geo_azimuth": 90, "leo_azimuth": azimuth}
    pairs = made_pairs(
        per_day=5000, noise=0, **PERFECT, **{k: np.full(5000, v) for k, v in angles.items()}
    )
    pairs["geo_radiance"] = pairs.geo_radiance.copy(data=np.linspace(15, 50, 5000)[:, None])  # cold
    contrast = np.random.default_rng(1).exponential(1, (5000, 1))
    pairs["env_mean"], pairs["leo_radiance"] = (
        pairs.geo_radiance - contrast,
        pairs.geo_radiance - 0.2 * contrast,
    )
    found, error = term(pairs, source, temperature=240)
    assert error > 0.1 and found == pytest.approx(error, rel=0.02)


def test_sound_collocations_have_next_to_no_systematic_part():
    rng = np.random.default_rng(2)
    lag, zenith = rng.uniform(100, 300, 3000), rng.uniform(40, 40.4, 3000)
    pairs = made_pairs(
        per_day=3000, time_difference=lag, geo_zenith=zenith, leo_zenith=0 * lag + 40
    )
    for source in ("time", "angle"):
        assert term(pairs, source)[0] == 0


@pytest.mark.parametrize(
    ("attrs", "spectra", "setting", "expected"),
    [
        ({}, True, "table", 0.1),  # Hewison et al. (2013), for IASI
        ({"simulated": 1}, True, "table", 0),
        ({}, False, "table", np.nan),
        ({"reference_platform": "NOAA-20"}, True, "table", np.nan),
        ({}, False, 0.2, 0.2),
    ],
)
def test_the_reference_counts_where_a_source_gives_it(attrs, spectra, setting, expected):
    pairs = with_gap(1, 0, **({"response_source": ["a file"]} if spectra else {})).assign_attrs(
        attrs
    )
    result = gs.bias(pairs, {"reference_calibration_K": setting})
    assert result.reference_calibration_K.item() == pytest.approx(expected, nan_ok=True)
    assert result.systematic_K.item() == pytest.approx(np.nan_to_num(expected), abs=0.02)
    assert (
        result.bias_se_K.item() == gs.bias(pairs, {"reference_calibration_K": 0}).bias_se_K.item()
    )


def test_a_monthly_mean_keeps_the_gap_whole(tmp_path):
    pairs = with_gap(31)
    product = gs.read_product(
        gs.write_product(gs.correction(pairs, "rac", {"rac_days": 3}), tmp_path)
    )
    for series in (gs.daily_bias(pairs), product):
        month = gs.monitor(series).isel(month=0)
        for name in ("bias_se", "systematic", "total"):
            assert month[f"monthly_{name}_K"].item() == pytest.approx(0.31, abs=0.005)
        assert month.monthly_random_K.item() < 0.01


def test_two_equal_references_agree_within_the_total_interval():
    a, b = with_gap(30, 0, 1, response_source=["a file"]), with_gap(30, 0.31, 2)
    b["leo_radiance"] = b.leo_radiance + 0.24 * PER_KELVIN  # the error of its gap filling
    found = gs.double_difference(gs.daily_bias(a), gs.daily_bias(b)).isel(channel=0)
    assert found.mean_K == pytest.approx(0.24, abs=0.02) and found.adjusted_interval_K < 0.02
    assert found.systematic_K == pytest.approx(0.31, abs=0.005)  # without the references' own 0.1 K
    assert found.total_interval_K == pytest.approx(1.96 * 0.31, abs=0.01)

    b.attrs["reference_platform"] = "Metop-C"
    transfer = gs.reference_transfer(gs.daily_bias(a), gs.daily_bias(b))
    carried = gs.carry_correction(before := gs.correction(a, "nrtc"), transfer)
    assert np.allclose(before.systematic_K, 0.1, atol=0.005) and np.allclose(
        carried.systematic_K, 0.31, atol=0.005
    )
    assert (carried.random_K > before.random_K).all()


@pytest.mark.parametrize("fit", ["regression", "quadratic"])
def test_products_and_corrected_images_keep_both_parts(fit, tmp_path):
    pairs = with_gap(3, response_source=["a file"])
    made = gs.correction(pairs, "nrtc", {"fit": fit})
    product = gs.read_product(gs.write_product(made, tmp_path / "products"))
    for name in ("random_K", "systematic_K", "total_K"):
        np.testing.assert_allclose(product[name], made[name], rtol=1e-5)
        np.testing.assert_allclose(
            gs.bias_at(product, 220)[name], gs.bias_at(made, 220)[name], rtol=1e-3
        )

    image = make_image(np.full((1, 5, 5), BAND.radiance(286)), channels=["IR_108"])
    image["line_time"] = image.line_time.copy(data=np.full(5, product.date.values[-1]))
    written = gs.write_image(gs.apply_correction(image, product), tmp_path / "corrected.nc")
    with gs.open_image(written) as corrected:
        random, systematic = (
            corrected[f"radiance_{p}_uncertainty"].values for p in ("random", "systematic")
        )
    assert np.allclose(systematic / PER_KELVIN, np.hypot(0.31, 0.1), atol=0.005)
    assert np.allclose(random / PER_KELVIN, made.random_K[-1].item(), rtol=0.02)


def test_a_product_of_an_earlier_release_is_continued(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "data" / "v1" / "rac", tmp_path / "rac")
    old = gs.read_product(folder)
    settings = gs.Settings(**json.loads(old.attrs["settings"]))
    later = gs.example_pair("Meteosat-10", "Metop-B", settings).collocations(
        3, start="2024-02-01", per_day=200
    )
    gs.write_product(gs.correction(later, "rac"), folder)
    both = gs.read_product(folder)
    np.testing.assert_array_equal(both.slope.sel(date=old.date, channel=old.channel), old.slope)
    assert both.random_K.sel(date=old.date).isnull().all() and both.random_K[-1].notnull().all()
    assert gs.monitor(both).monthly_bias_K.sel(channel=old.channel).notnull().all()


def test_the_commands_print_every_part_and_mark_a_predicted_channel(tmp_path, capsys):
    table = radiances(days=4)
    table["coverage"] = np.where(table.channel == "WV_062", 0.4, 1)
    table["gap_uncertainty"] = 3 * table.geo_std * (table.channel == "WV_062")
    path = saved(table, tmp_path / "m.csv")
    vapour, window = command(capsys, "bias", path, *PAIR, "--temperature=220")[1]
    assert vapour["total_220_K"] == pytest.approx(
        np.hypot(vapour["random_220_K"], vapour["systematic_220_K"])
    )
    assert vapour["systematic_K"] == pytest.approx(0.3, abs=0.02) and window["systematic_K"] < 0.01
    budget = command(capsys, "budget", path, *PAIR)[1]
    totals = [row["total_K"] for row in budget if row["source"] == "total"]
    assert totals == pytest.approx([vapour["total_K"], window["total_K"]])

    out = "--out", tmp_path / "out"
    runs = [
        ("bias", path), ("budget", path), ("compare", path, "--vary=fit=regression,ratio", *out),
        ("double-difference", path, path), ("correction", path, "--kind=rac", "--out", tmp_path / "p"),
        ("monitor", path, *out), ("inspect", path), ("inspect", tmp_path / "p"),
    ]  # fmt: skip
    for run in runs:
        rows = command(capsys, *run, *PAIR)[1]
        assert column(rows, "mostly_predicted") == [row["channel"] == "WV_062" for row in rows], run
    main(["bias", str(path), *PAIR])
    lines = capsys.readouterr().out.splitlines()
    assert ["mostly predicted" in line for line in lines] == [False, True, False]
    for file in (tmp_path / "out").glob("*.csv"):
        assert "mostly_predicted" in file.read_text().partition("\n")[0]
    assert "WV_062 (mostly predicted)" in (tmp_path / "out" / "report.html").read_text()


def test_parallax_screening_rejects_high_cloud_seen_from_two_sides():
    angles = {"geo_zenith": [45] * 4, "leo_zenith": [45] * 4, "geo_azimuth": [90] * 4}
    pairs = made_pairs(per_day=4, leo_azimuth=[270, 270, 270, 90], **angles)
    heights = np.array([0, 4.9, 5.1, 12])[
        :, None
    ]  # km; from opposite sides the parallax is twice that
    pairs["geo_radiance"] = pairs.geo_radiance.copy(data=BAND.radiance(288.15 - 6.5 * heights))
    assert (gs.weigh(pairs, {"max_parallax": 10}).weight.values[:, 0] > 0).tolist() == [1, 1, 0, 1]
    said = gs.weigh(pairs.drop_vars("leo_azimuth"), {"max_parallax": 10}).attrs["notices"]
    assert "skipped" in said and "parallax" in said


def test_a_blank_gap_uncertainty_is_taken_to_be_like_the_others():
    pairs = with_gap(2)
    pairs["gap_uncertainty"][::3] = np.nan
    assert gs.bias(pairs).systematic_K.item() == pytest.approx(0.31, abs=0.005)


def test_a_scene_or_a_channel_without_a_number_is_explained(tmp_path, capsys):
    result = gs.bias(made_pairs(offset=-5), {"scene_temperatures": 160})
    assert result.scene_bias_K.isnull().all() and "no bias at 160 K" in result.attrs["notices"]
    table = radiances()
    few = table[(table.channel == "IR_108") | (table.index < 8)]
    status, rows, said = command(capsys, "budget", saved(few, tmp_path / "m.csv"), *PAIR)
    assert status == 1 and "WV_062 has too few" in said and rows[-1]["total_K"] > 0


@pytest.mark.parametrize("share", [30, -999])
def test_a_coverage_that_is_no_share_is_not_believed(tmp_path, share):
    table = radiances(days=1).assign(coverage=share)
    rows = gs.read_collocations(saved(table, tmp_path / "m.csv"), platform="Meteosat-10")
    assert "coverage" not in rows and "values of coverage" in rows.attrs["notices"]


def test_a_corrected_image_says_which_channel_was_mostly_predicted(tmp_path):
    table = radiances(days=4)
    table["coverage"] = np.where(table.channel == "WV_062", 0.4, 1)
    path = saved(table, tmp_path / "m.csv")
    rows = gs.read_collocations(path, platform="Meteosat-10", reference="Metop-B")
    gs.write_product(gs.correction(rows, "rac"), tmp_path / "p")
    product = gs.read_product(tmp_path / "p")
    for channel, radiance in {"WV_062": 4.0, "IR_108": 80.0}.items():
        image = make_image(np.full((1, 3, 3), radiance), channels=[channel])
        image["line_time"] = "y", np.repeat(product.date.values[1], 3)
        said = gs.apply_correction(image, product).attrs["notices"]
        assert (f"correction of {channel} rests on" in said) == (channel == "WV_062")
