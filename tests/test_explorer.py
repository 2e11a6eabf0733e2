"""The explorer: its controls drive the pipeline's own functions, on any collocations."""

import sys

import numpy as np
import pytest
from support.pairs import made_pairs

from gsics_nb.atbd.s5_monitoring import bias
from gsics_nb.errors import DataError, GsicsError, SettingsError
from gsics_nb.lab.explorer import explore

N = 400


@pytest.fixture(scope="module")
def collocations():
    rng = np.random.default_rng(0)
    pairs = made_pairs(
        2,
        N // 2,
        channels=("WV_062", "IR_108"),
        time_difference=np.linspace(-299, 299, N),
        latitude=rng.uniform(-30, 30, N),
        longitude=(rng.uniform(150, 210, N) + 180) % 360 - 180,
    )
    return pairs.assign_attrs(table_max_time=300.0)


def dots(explorer, panel):
    """The x of the rejected and of the used points in a panel."""
    lines = [line for line in explorer.figure.axes[panel].lines if line.get_marker() == "."]
    return lines[0].get_xdata(), np.concatenate([line.get_xdata() for line in lines[1:]])


def test_a_slider_refits_and_redraws_with_the_same_artists(collocations):
    explorer = explore(collocations)
    assert explorer.channel == "IR_108"
    differences = ["difference_K", "difference_se_K"]
    assert explorer.result.drop_vars(differences).identical(
        bias(collocations, {"uncertainty": "scatter"})
    )
    picture, artists = (
        bytes(explorer._picture.value),
        [ax.get_children() for ax in explorer.figure.axes],
    )

    explorer._controls["max_time"].value = 150
    expected = bias(collocations, {"max_time": 150, "uncertainty": "scatter"})
    assert explorer.result.drop_vars(differences).identical(expected)
    assert [[len(x) for x in dots(explorer, panel)] for panel in (0, 1)] == [[N // 2] * 2] * 2
    assert np.abs(dots(explorer, 0)[1]).max() < 35  # no seam at the date line
    assert "time 200" in explorer._status.value and "--set max_time=150" in explorer._status.value
    assert bytes(explorer._picture.value) != picture
    assert [ax.get_children() for ax in explorer.figure.axes] == artists

    scene, curve = explorer.figure.axes[2].lines[0].get_data()
    fit = explorer.result.sel(channel="IR_108")
    assert np.interp(fit.std_scene_tb, scene, curve) == pytest.approx(fit.bias_K.item(), abs=1e-3)


def test_update_moves_the_controls_and_a_refused_one_changes_nothing(collocations):
    explorer = explore(collocations)
    controls = explorer._controls
    assert controls["max_relative_target_std"].layout.display == "none"
    explorer.update("WV_062", uniformity="threshold", max_relative_target_std=5)
    assert (controls["channel"].value, controls["uniformity"].value) == ("WV_062", "threshold")
    assert controls["max_relative_target_std"].layout.display is None
    assert controls["max_relative_target_std"].value == 5  # the slider has gained a stop
    assert explorer.settings.max_relative_target_std == 5
    before = explorer.settings
    for wrong in ({"channel": "IR_999"}, {"max_time": -1}, {"colour": 1}, {"channels": "IR_108"}):
        with pytest.raises(SettingsError):
            explorer.update(**wrong)
    assert (explorer.settings, explorer.channel) == (before, "WV_062")


@pytest.mark.parametrize("settings", ["kma-gk2a", {"fit": "quadratic", "zenith_test": "angle"}])
def test_it_starts_from_any_settings(collocations, settings):
    explorer = explore(collocations, settings)
    assert explorer.result.bias_K.identical(bias(collocations, settings).bias_K)
    assert np.isfinite(explorer.figure.axes[2].lines[0].get_ydata()).all()


def test_filters_that_leave_nothing_say_so(collocations):
    explorer = explore(collocations, {"time_of_day": "day"})
    assert "no collocations pass the filters" in explorer.figure.get_suptitle()
    explorer._controls["time_of_day"].value = "night"
    assert f"{N} collocations" in explorer.figure.get_suptitle()


def test_a_table_without_places_and_with_markup_in_its_names():
    name = r"<b>$\nonsense{$</b>"
    table = made_pairs().assign_coords(channel=[name]).assign_attrs(platform=name, notices=name)
    explorer = explore(table)
    assert explorer.result.n.item() == 200
    assert explorer._controls["max_time"].disabled
    assert explorer.figure.axes[0].texts[0].get_text() == "No places to map"
    assert "<b>" not in explorer._status.value and "&lt;b&gt;" in explorer._status.value
    assert "application/vnd.jupyter.widget-view+json" in explorer._repr_mimebundle_()


def test_what_it_cannot_work_with(collocations, monkeypatch):
    with pytest.raises(DataError, match="read_collocations"):
        explore("collocations/")
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(GsicsError, match=r"gsics-nb\[lab\]"):
        explore(collocations)
