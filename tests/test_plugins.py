"""Own rules on the command line, on Dask workers, and in the files that outlive them."""

# ruff: noqa: F401, F811 (imported fixtures)

import json
import threading

import netCDF4
import numpy as np
import pytest
from support.archive import folder, master, outputs, run
from support.pairs import made_pairs, xy
from support.tables import command

import gsics_nb as gs
from gsics_nb.settings.rules import without_plugins

RULES = """
import numpy as np

POWER = 1

def by_spread(collocations):
    return 1 / (collocations.geo_std + collocations.geo_noise) ** POWER

def brighter(radiance, geo_zenith, leo_zenith):
    return radiance + POWER

def anywhere(latitude, east, margin):
    return np.abs(east) < 50 + margin

def aligned(collocations):
    return np.abs(collocations.geo_zenith - collocations.leo_zenith) < 1

def broken(radiance, geo_zenith, leo_zenith):
    raise ValueError("not yet written")
"""
OWN = [
    "--set=angle_adjustment=brighter",
    "--set=zenith_test=aligned",
    "--set=field_of_regard=anywhere",
]


@pytest.fixture
def plugin(tmp_path):
    (path := tmp_path / "my rules.py").write_text(RULES)
    return path


@pytest.fixture
def stored(tmp_path):
    return gs.write_collocations(made_pairs(3), tmp_path / "pairs.nc")


def test_a_plugins_weights_reach_every_command(capsys, plugin, stored, tmp_path):
    pairs, own = made_pairs(3), ["--plugin", plugin, "--set", "uniformity=by_spread"]
    slope = np.polyfit(*xy(pairs), 1, w=(pairs.geo_std + pairs.geo_noise).values[:, 0] ** -0.5)[0]
    status, (row,), said = command(capsys, "bias", stored, *own)
    assert status == 0 and "was used" not in said and row["slope"] == pytest.approx(slope, rel=1e-6)
    assert "POWER = 1" in "".join(row["own_rules"].values())

    vary = ["--plugin", plugin, "--vary", "uniformity=weight,by_spread", "--out", tmp_path / "c"]
    _, rows, _ = command(capsys, "compare", stored, *vary)
    assert rows[1]["uniformity"] == "by_spread" and rows[1]["bias_K"] == pytest.approx(
        row["bias_K"]
    )
    command(capsys, "monitor", stored, *own, "--out", tmp_path / "m")
    for name in "cm":
        assert "def by_spread" in (tmp_path / name / "own_rules.txt").read_text()

    command(capsys, "correction", stored, *own, "--kind", "rac", "--out", tmp_path / "p")
    product = gs.read_product(next((tmp_path / "p").glob("*.nc")))
    assert gs.own_rules(product) == row["own_rules"]
    assert product.slope[1, 0] == pytest.approx(slope, rel=1e-6)
    assert command(capsys, "monitor", tmp_path / "p", "--out", tmp_path / "again")[0] == 0


def test_a_rule_is_known_only_to_the_command_that_was_given_it(capsys, plugin, stored):
    status, _, said = command(capsys, "bias", stored, "--plugin", plugin)
    assert status == 0 and "no function of the plugin was used" in said
    _, _, said = command(capsys, "bias", stored, "--plugin", plugin, "--set=uniformity=by_spred")
    assert "did you mean by_spread?" in said
    status, _, said = command(capsys, "bias", stored, "--set", "uniformity=by_spread")
    assert status == 2 and "by_spread" in said and "--plugin" in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "could not be read"),
        ("def f(:", "SyntaxError"),
        ("\n1 / 0", "line 2"),
        ("raise SystemExit", "SystemExit"),
    ],
)
def test_a_plugin_that_does_not_run_is_named(capsys, plugin, stored, text, message):
    plugin.write_text(text) if text else plugin.unlink()
    status, _, said = command(capsys, "bias", stored, "--plugin", plugin)
    assert status == 2 and "my rules.py" in said and message in said


def test_a_word_keeps_its_meaning_beside_a_function_of_its_name(capsys, plugin, stored):
    plugin.write_text("def weight(c):\n    return c.geo_std**-0.5\n")
    _, plain, _ = command(capsys, "bias", stored)
    _, rows, said = command(capsys, "bias", stored, "--plugin", plugin, "--set=uniformity=weight")
    assert rows == plain and "write own:weight" in said
    _, rows, _ = command(capsys, "bias", stored, "--plugin", plugin, "--set=uniformity=own:weight")
    assert rows[0]["slope"] != plain[0]["slope"]


@pytest.mark.parametrize("workers", [1, 2])
def test_an_archive_is_collocated_with_rules_and_opens_without(capsys, folder, plugin, workers):
    run(capsys, folder, out=["plain"])
    status, _, said = run(capsys, folder, "--plugin", plugin, *OWN, "--workers", workers)
    assert status == 0, said
    own, plain = (gs.read_collocations(folder / name) for name in ("out", "plain"))
    np.testing.assert_allclose(own.leo_radiance, plain.leo_radiance + 1, rtol=1e-6)
    assert "def brighter" in "".join(gs.own_rules(own).values())
    weighted = gs.weigh(own)
    assert weighted.weight.equals(gs.weigh(plain).weight)
    assert "zenith_test was applied in step 2" in weighted.attrs["notices"]
    assert "skipped" not in weighted.attrs["notices"]
    assert "brighter" in json.dumps(command(capsys, "inspect", folder / "out")[1])


def test_a_changed_rule_makes_the_files_again_and_an_unchanged_one_does_not(capsys, folder, plugin):
    run(capsys, folder, "--plugin", plugin, *OWN)
    before, first = outputs(folder), gs.read_collocations(folder / "out")
    run(capsys, folder, "--plugin", plugin, *OWN)
    assert outputs(folder) == before
    plugin.write_text(RULES.replace("POWER = 1", "POWER = 2"))
    run(capsys, folder, "--plugin", plugin, *OWN)
    second = gs.read_collocations(folder / "out")
    np.testing.assert_allclose(second.leo_radiance, first.leo_radiance + 1, rtol=1e-6)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("slot", ["angle_adjustment", "field_of_regard"])
def test_a_failing_rule_stops_the_run_and_blames_no_file(capsys, folder, plugin, slot, workers):
    more = ["--plugin", plugin, f"--set={slot}=broken", "--workers", workers]
    status, _, said = run(capsys, folder, *more)
    assert status == 2 and said.count(f"the rule broken for {slot} raised ValueError") == 1
    assert run(capsys, folder)[0] == 0 and outputs(folder)


def test_a_rule_that_cannot_travel_is_refused_before_the_work(folder):
    lock = threading.Lock()
    settings = {"angle_adjustment": lambda radiance, geo, leo: radiance + lock.locked()}
    with pytest.raises(gs.RuleError, match="lambda.*cannot go to a worker"):
        gs.collocate_files(folder / "geo", folder / "leo", folder / "out", settings, workers=2)


def test_no_file_makes_code_run(capsys, plugin, tmp_path):
    marker = tmp_path / "ran"
    code = f"open({str(marker)!r}, 'w')"
    with without_plugins():
        weighted = gs.weigh(made_pairs(), {"uniformity": lambda c: c.geo_std**-1})
        path = gs.write_collocations(weighted, tmp_path / "pairs.nc")
    with netCDF4.Dataset(path, "a") as file:
        settings = json.loads(file.settings)
        file.settings = json.dumps(settings | {"own_rules": {settings["uniformity"]: code}})
    assert list(gs.own_rules(gs.read_collocations(path)).values()) == [code]
    status, _, said = command(capsys, "bias", path)
    assert status == 2 and "not at hand" in said and "--plugin" in said
    assert command(capsys, "bias", path, "--set", "uniformity=weight")[0] == 0

    plugin.write_text(code)
    for line in (
        f"plugin = {plugin}",
        f"uniformity = {plugin}",
        f"uniformity = {code}",
        "uniformity = os.getcwd",
    ):
        (tmp_path / "settings.ini").write_text(line)
        assert command(capsys, "bias", path, "--settings", tmp_path / "settings.ini")[0] != 0
    assert not marker.exists()
