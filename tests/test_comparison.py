"""`compare`, on given collocations and on simulated ensembles."""

import json

import numpy as np
import pytest
from support.pairs import made_pairs

import gsics_nb
from gsics_nb.analysis.comparison import summarise_ensemble
from gsics_nb.cli import main

BAND = gsics_nb.find_imager("Meteosat-10").channel("IR_108").planck


def test_each_row_is_the_bias_for_its_options():
    pairs = made_pairs(days=2, channels=["IR_120", "IR_108"])
    table = gsics_nb.compare(
        pairs, {"Uniformity": ["none", "weight"], "fit": ["ratio", "quadratic"]}
    )
    assert table.sizes == {"combination": 4, "channel": 2}
    for row in (table.isel(combination=k) for k in range(4)):
        alone = gsics_nb.bias(pairs, {"uniformity": row.uniformity.item(), "fit": row.fit.item()})
        assert row.bias_K.values.tolist() == alone.bias_K.values.tolist()
    assert table.n_effective[0, 0] == 400 > table.n_effective[2, 0]
    assert (table.tb_min[0, 0].item(), table.tb_max[0, 0].item()) == pytest.approx(
        (215, 300), abs=1
    )


def test_step_6_options_compare_corrections():
    table = gsics_nb.compare(made_pairs(days=31, per_day=10), {"rac_days": [11, 29]})
    assert table.n.values.ravel().tolist() == [110, 290]


@pytest.mark.parametrize(
    "vary",
    [{"target_size": ["3x3", "5x5"]}, {"alert_sigma": [2, 3]}, {"fit": []}, {"fit": ["cubic"]}],
)
def test_comparisons_that_could_only_mislead_are_refused(vary):
    with pytest.raises(gsics_nb.SettingsError):
        gsics_nb.compare(made_pairs(), vary)


def test_a_list_of_collocations_gets_a_message():
    with pytest.raises(gsics_nb.DataError, match="must be a Dataset"):
        gsics_nb.compare([made_pairs()], {"fit": ["ratio"]})


def test_ensemble_coverage_tells_an_honest_error_from_an_inflated_one():
    def truth(_, scene):
        return BAND.temperature(0.5 + 0.99 * BAND.radiance(scene)) - scene

    vary = {"uncertainty": ["formal", "inflated"]}
    summary = summarise_ensemble(
        gsics_nb.compare(made_pairs(seed=seed), vary, truth=truth, temperature=250)
        for seed in range(50)
    )
    assert summary.coverage_1_sigma.values.ravel() == pytest.approx([0.68, 0.95], abs=0.14)
    assert summary.rms_error_K[0].item() == pytest.approx(summary.bias_se_K[0].item(), rel=0.25)


def test_command_on_files(tmp_path, capsys):
    gsics_nb.write_collocations(made_pairs(), tmp_path / "pairs.nc")
    vary = ["--vary", "uniformity=threshold,weight", "--vary", "outlier_sigma=2,3"]
    assert (
        main(["compare", str(tmp_path / "pairs.nc"), *vary, "--json", "--out", str(tmp_path)]) == 0
    )
    rows = json.loads(capsys.readouterr().out)
    assert [(row["uniformity"], row["outlier_sigma"]) for row in rows] == [
        ("threshold", 2), ("threshold", 3), ("weight", 2), ("weight", 3),
    ]  # fmt: skip
    assert rows[0]["n"] < rows[2]["n"] == 200
    assert (tmp_path / "comparison.png").stat().st_size > 1000
    assert "simulated" in (tmp_path / "comparison.csv").read_text().splitlines()[0]


@pytest.mark.parametrize("vary", ["max_time=100,600", "target_size=3x3,7x7"])
def test_command_on_a_simulated_ensemble(vary, capsys):
    assert (
        main(["compare", "--simulate", "2", "--vary", vary, "--set", "channels=IR_108", "--json"])
        == 0
    )
    first, second = json.loads(capsys.readouterr().out)
    assert first["bias_K"] != second["bias_K"]
    assert first["true_K"] == pytest.approx(BAND.temperature(0.995 * BAND.radiance(286)) - 286)
    assert np.abs([first["error_K"], second["error_K"]]).max() < 0.1
