"""Settings, presets and their layers on the command line."""

import json

import pytest
from support.pairs import made_pairs

import gsics_nb
from gsics_nb import Settings, SettingsError
from gsics_nb.cli import main
from gsics_nb.settings import PRESETS, preset


@pytest.mark.parametrize("name", PRESETS)
def test_settings_survive_being_text(name):
    assert Settings(**preset(name).to_dict()) == preset(name)


@pytest.mark.parametrize(
    "change",
    [
        {"max_time": "nan"}, {"max_time": -1}, {"max_time": "1,000"}, {"max_arc": True},
        {"target_size": "4x4"}, {"nrtc_days": 1.5}, {"keep_boxes": "perhaps"},
        {"producer_centre": "../x"}, {"institution": "two\nlines"}, {"max_tiem": 3},
    ],
)  # fmt: skip
def test_bad_values_are_refused_by_name(change):
    with pytest.raises(SettingsError, match=next(iter(change))):
        Settings().replace(**change)


def test_values_as_people_type_them():
    typed = Settings().replace(
        **{"Max-Time": " Half-Refresh", "max_arc": "52,5", "TARGET_SIZE": "5 X 3"}
    )
    assert typed == Settings(max_time="half_refresh", max_arc=52.5, target_size="5x3")


def test_later_layers_win_and_start_from_the_stored_settings(tmp_path, capsys):
    pairs = made_pairs(per_day=30, solar_zenith=[30] * 10 + [140] * 20)
    gsics_nb.write_collocations(
        pairs.assign_attrs(settings='{"time_of_day": "day"}'), tmp_path / "a.nc"
    )
    (tmp_path / "mine.ini").write_text("[filtering]\ntime_of_day = night\n")
    layers = [
        ["--preset", "wu2009"],
        ["--settings", str(tmp_path / "mine.ini")],
        ["--set", "time_of_day=day"],
    ]
    used = []
    for depth in range(4):
        assert main(["bias", str(tmp_path / "a.nc"), "--json", *sum(layers[:depth], [])]) == 0
        used.append(json.loads(capsys.readouterr().out)[0]["n"])
    assert used == [10, 30, 20, 10]


def test_exit_statuses(tmp_path, capsys):
    good, bad = tmp_path / "good.nc", tmp_path / "bad.nc"
    gsics_nb.write_collocations(made_pairs(), good)
    bad.write_bytes(good.read_bytes()[:3000])
    assert main(["bias", str(good), "--set", "uniformity=maybe"]) == 2
    assert main(["bias", str(good), str(bad), "--json"]) == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)[0]["n"] == 200 and "bad.nc" in printed.err
    assert main(["bias", str(good), "--set", "time_of_day=day", "--json"]) == 1
    printed = capsys.readouterr()
    assert json.loads(printed.out)[0]["bias_K"] is None and "time of day removed 200" in printed.err


def test_every_public_name_exists():
    assert all(callable(getattr(gsics_nb, name)) for name in gsics_nb.__all__)
