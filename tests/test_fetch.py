"""What `fetch` chooses, and what it does when the server or the disk fails."""

# ruff: noqa: F401, F811 (imported fixtures)

import json
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest
from support.fetching import running_server, server

import gsics_nb as gs
from gsics_nb.basics.geometry import arc_angle
from gsics_nb.cli import main
from gsics_nb.download import _store
from gsics_nb.download._survey import clearance, survey
from gsics_nb.settings import Settings, preset
from gsics_nb.simulate.orbits import Track

pytest.importorskip("satpy")
from support import noaa_day  # noqa: E402

NEAR = {"channels": "C13", "max_arc": 4}


@pytest.fixture(scope="module")
def objects(running_server):
    made = noaa_day.cris("GOES-18", hours=(-0.5, 0.5), with_spectra=3)[0]
    made |= noaa_day.images("GOES-18", (-10, 0))
    running_server.put(made)
    return made


@pytest.fixture
def more(server):
    """Puts objects on the server for one test."""
    keys = []
    yield lambda added: (server.put(added), keys.extend(added))
    server.remove(keys)


@pytest.fixture
def fetch(server, objects):
    def run(settings=NEAR, **options):
        options = {"endpoint": server.url} | options
        return gs.fetch("GOES-18", "NOAA-20", "2024-03-01", "data", settings=settings, **options)

    return run


def command(url, *more):
    pair = "--platform GOES-18 --reference NOAA-20 --start 2024-03-01 --out data"
    return [
        "fetch",
        *pair.split(),
        "--set=channels=C13",
        "--set=max_arc=4",
        "--endpoint",
        url,
        *more,
    ]


def assert_whole(objects):
    by_name = {key.rpartition("/")[2]: data for key, data in objects.items()}
    paths = list(Path("data").glob("*/[!.]*"))
    assert all(path.read_bytes() == by_name[path.name] for path in paths)
    return len(paths)


def test_a_dry_run_lists_what_a_run_fetches_and_a_second_run_fetches_nothing(
    server, objects, capsys
):
    assert main(command(server.url, "--dry-run", "--json")) == 0
    rows = json.loads(capsys.readouterr().out)
    assert not Path("data").exists() and all("GCRSO" in key for key in server.sent)
    assert all(row["bytes"] == len(objects[row["key"]]) for row in rows)
    assert {row["state"] for row in rows} == {"wanted"}
    assert {Path(row["file"]).name[:5] for row in rows} == {"OR_AB", "GCRSO", "SCRIF"}
    assert not [row for row in rows if "C15" in row["key"]]

    assert main(command(server.url)) == 0
    assert f"fetched: {len(rows)} files" in capsys.readouterr().out
    assert assert_whole(objects) == len(rows)
    server.forget()
    assert main(command(server.url)) == 0
    assert f"present: {len(rows)} files" in capsys.readouterr().out
    assert not {row["key"] for row in rows} & set(server.sent)


def test_the_settings_choose_the_files(fetch):
    def count(kind, **settings):
        return sum(kind in key for key in fetch(NEAR | settings, dry_run=True).key.values)

    assert count("SCRIF", max_arc=10) > count("SCRIF") > 0
    assert count("ABI", channels="C13,C15") == 2 * count("ABI")
    assert count("SCRIF", time_of_day="night", node="ascending") == count("SCRIF")
    for settings in ({"time_of_day": "day"}, {"node": "descending"}, {"max_time": 30}):
        with pytest.raises(gs.NoResultError, match="no overpass of NOAA-20"):
            count("SCRIF", **settings)
    with pytest.raises(gs.NoResultError, match="within three hours of 12:00"):
        fetch(overpass="12:00")


def test_only_the_segments_under_the_footprints_are_chosen(server, objects, more):
    more(noaa_day.images("Himawari-9", [0]))
    options = {"endpoint": server.url, "dry_run": True, "longitude": -137}
    settings = {"channels": "B13", "max_arc": 4}
    found = gs.fetch("Himawari-9", "NOAA-20", "2024-03-01", "data", 1, settings, **options)
    assert [key[-13:-8] for key in found.key.values if "HS_" in key] == ["S0510", "S0610"]


def test_the_newest_issue_is_fetched(fetch, more):
    more(again := noaa_day.images("GOES-18", [0], issue=40))
    keys = [key for key in fetch(dry_run=True).key.values if "_s20240610000" in key]
    assert len(keys) == 1 and keys[0] in again


def test_an_interrupted_download_goes_on_where_it_stopped(server, objects, fetch, monkeypatch):
    monkeypatch.setattr(_store, "BLOCK", 2**22)
    server.fault = lambda key, query: "drop" if "SCRIF" in key and server.sent[key] else None
    failures = []
    found = fetch(on_error=failures.append)
    lost = found.key.values[found.state == "failed"]
    assert len(lost) == len(failures) > 0 and "failed 5 times" in str(failures[0])
    assert assert_whole(objects) == found.sizes["item"] - len(lost)

    server.forget()
    assert set(fetch().state.values) == {"fetched", "present"}
    assert [server.sent[key] for key in lost] == [len(objects[key]) - 2**22 for key in lost]
    assert assert_whole(objects) == found.sizes["item"] and not list(Path("data").rglob("*.part"))


@pytest.mark.parametrize(
    ("fault", "said"),
    [("corrupt", "arrived damaged"), ("throttle", "failed 5 times"), ("hang", "failed 5 times")],
)
def test_a_file_that_never_arrives_whole_is_named_and_the_rest_is_fetched(
    fault, said, server, objects, capsys, monkeypatch
):
    monkeypatch.setattr(_store, "READ_TIMEOUT", 1.0 if fault == "hang" else 30.0)
    server.fault = lambda key, query: fault if "_s20240610000" in key else None
    assert main(command(server.url)) == 1
    errors = [line for line in capsys.readouterr().err.splitlines() if line.startswith("error")]
    assert len(errors) == 1 and said in errors[0] and "_s20240610000" in errors[0]
    assert assert_whole(objects) > 4 and not list(Path("data/geo").glob("*_s20240610000*.nc"))


def test_no_key_and_no_archive_writes_outside_its_folder(server, objects, fetch, more, tmp_path):
    wanted = fetch(dry_run=True).key.values
    for key in wanted:
        folder, _, name = key.rpartition("/")
        newer = name.replace("_c2024", "_c2025")
        more({f"{folder}/{lead}{newer}": b"x" for lead in ("../../", "..\\..\\", "/", "a/")})
    server.pages["rsr"] = noaa_day.responses_archive("GOES-18", ["../outside", "../rsr_other.h5"])
    found = fetch(responses_url=f"{server.url}/rsr")
    assert list(found.key.values) == list(wanted)
    written = {path for path in tmp_path.rglob("[!.]*") if path.is_file()}
    others = {tmp_path / "config.yaml", tmp_path / "pyspectral/rsr_abi_GOES-18.h5"}
    assert written == {tmp_path / name for name in found.file.values} | others


def test_responses_that_cannot_be_had_are_an_error_and_the_files_are_kept(server, objects, capsys):
    server.pages["rsr"] = b"not an archive"
    assert main(command(server.url, "--responses-url", f"{server.url}/rsr")) == 1
    assert "--srf" in capsys.readouterr().err and assert_whole(objects) > 4


def test_a_server_that_is_not_there_or_is_silent_is_given_up(server, capsys, monkeypatch):
    monkeypatch.setattr(_store, "FIRST_TIMEOUT", 0.2)
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        for _ in ("refusing", "silent"):
            assert main(command(url)) == 1
            assert f"cannot reach {url}; is there a network" in capsys.readouterr().err
            listener.listen()
    assert not Path("data").exists()


def test_a_disk_that_is_too_small_is_named_before_the_download(server, fetch, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(gs.OutputError, match="No space left on device"):
        fetch()
    assert all("GCRSO" in key for key in server.sent)


def test_an_imager_that_stands_elsewhere_is_noticed(fetch):
    with pytest.raises(gs.InputError, match="run again with --longitude -137.0"):
        fetch(longitude=-135)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--platform", "Meteosat-10"], "eumdac"),
        (["--reference", "Metop-B"], "eumdac"),
        (["--overpass", "noon"], "such as 10:30"),
        (["--days", "0"], "days"),
        (["--set", "channels=C99"], "C99"),
        (["--endpoint", "file:///data"], "must be an address"),
        (["--start", "2024-03-05"], "has no CrIS geolocation for 2024-03-05"),
    ],
)
def test_a_wrong_request_is_explained(server, objects, capsys, arguments, said):
    assert main(command(server.url, *arguments)) != 0
    assert said in capsys.readouterr().err and not server.sent


@pytest.mark.parametrize("name", ["hewison2013", "kma-gk2a"])
@pytest.mark.parametrize("seed", range(3))
def test_the_sample_finds_every_granule_that_reading_them_all_would(name, seed):
    """With a twentieth of the granules missing, and as many unreadable."""
    rng, sounder, settings = np.random.default_rng(seed), gs.find_sounder("NOAA-20"), preset(name)
    seconds = 32 * np.flatnonzero(rng.random(2700) > 0.05)
    track = Track(sounder, noaa_day.CROSSING, rng.uniform(-180, 180), True)
    times = seconds[:, None, None] + np.array([[0], [30]])
    view = track.view(*np.broadcast_arrays(times, np.linspace(-49, 49, 15)))
    latitude = np.where(rng.random((seconds.size, 1, 1)) > 0.05, view.latitude, np.nan)
    read = []

    def measure(indices):
        read.extend(indices)
        return [clearance(latitude[n], view.longitude[n], 128.2, settings) for n in indices]

    found = survey(noaa_day.CROSSING + seconds.astype("m8[s]"), measure)
    inside = arc_angle(latitude, view.longitude, 0, 128.2) <= settings.max_arc
    if settings.field_of_regard == "box":
        inside = (abs(latitude) <= 30) & (abs(view.longitude - 128.2) <= 30)
    assert set(np.flatnonzero(inside.any((1, 2)))) <= set(found)
    assert len(found) > 200 and len(read) == len(set(read)) < len(found) + 400


def test_an_own_field_of_regard_is_not_cut_to_the_built_in_one():
    far = np.zeros(1), np.full(1, 70.0), 0.0
    assert clearance(*far, Settings(max_arc=60)) == pytest.approx(10)
    assert clearance(*far, Settings(field_of_regard=lambda north, east, margin: east > 65)) < 0
