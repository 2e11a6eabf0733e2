"""The stored results of the studies: that they are current, and that they meet their aims."""

import logging

import numpy as np
import pandas as pd
import pytest

from tools.studies import __main__ as studies
from tools.studies import banks, twins


def stored(name):
    return pd.read_csv(studies.RESULTS / f"{name}.csv")


def rms(values):
    return np.sqrt((values**2).mean())


def assert_current(table, member, samples, caplog):
    with caplog.at_level(logging.CRITICAL, "gsics_nb"):  # it restores the level afterwards
        made = pd.DataFrame(studies.rows_of(table, member, samples))
    numbers = studies.TABLES[table]
    both = made.merge(stored(table), on=[name for name in made if name not in numbers])
    assert len(both) == len(made) > 5
    for name in numbers:
        np.testing.assert_allclose(both[f"{name}_x"], both[f"{name}_y"], rtol=0.02, atol=1e-4)


def test_a_twin_gives_the_stored_result(samples, monkeypatch, caplog):
    monkeypatch.setattr(twins, "MISMATCHES", {"usual": twins.MISMATCHES["usual"]})
    monkeypatch.setattr(twins, "WEIGHTINGS", {name: twins.WEIGHTINGS[name] for name in twins.MAIN})
    assert_current("twin_weightings", "COMS-1", samples, caplog)


def test_a_bank_gives_the_stored_result(monkeypatch, caplog):
    monkeypatch.setattr(banks, "WEIGHTINGS", {"recommended": banks.WEIGHTINGS["recommended"]})
    assert_current("bank_weightings", 3, None, caplog)


@pytest.mark.parametrize("form", ["file", "table"])
@pytest.mark.parametrize("scene", ["standard", "220 K"])
def test_the_total_covers_the_truth_on_images_that_tuned_nothing(form, scene):
    cases = stored("twin_weightings").query(
        "role == 'confirming' and form == @form and scene == @scene"
    )
    for method, rows in cases.groupby("method"):
        known_miss = (form, scene, method) == ("table", "220 K", "recommended")
        assert len(rows) >= 30 and (rows.within_2_total.mean() >= 0.9) != known_miss
        assert rows.total.median() <= 3 * rms(rows.rms)


def test_recommended_halves_the_cold_error_and_is_no_worse_at_the_standard_scene():
    cases = stored("twin_weightings").query("form == 'file'")
    size = cases.groupby(["scene", "role", "method"]).rms.agg(rms).unstack()
    ratio = size["recommended"] / size["Hewison's weights"]
    assert (ratio["220 K"] <= 0.5).all() and (ratio["standard"] <= 1).all()


def test_the_command_refuses_what_it_cannot_make(monkeypatch, capsys):
    monkeypatch.delenv("GSICS_NB_SAMPLES", raising=False)
    for table, cause in (("nonsense", "no table"), ("twin_repeats", "needs the real samples")):
        with pytest.raises(SystemExit):
            studies.main([table])
        assert cause in capsys.readouterr().err
