"""`collocate` on Dask: a local cluster, and a scheduler with workers on loopback."""

# ruff: noqa: F401, F811 (imported fixtures)

import logging
import socket
import sys

import pytest
from support.archive import assert_as_a_fresh_run, folder, master, run, sizes, spy
from support.scenes import make_image

from gsics_nb.archive import _catalogue, _workers
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo import Granule

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")

# Run in each worker. Opening a granule is its death if the granule has a marker beside it.
_FRAGILE = """
import os
from gsics_nb.io.leo import Granule

def open_or_die(granule, original=Granule.open):
    once, always = (granule.files[0].with_name(f".{granule.files[0].stem}.{x}") for x in "1n")
    if once.exists() or always.exists():
        once.unlink(missing_ok=True)
        os._exit(9)
    return original(granule)

Granule.open = open_or_die
"""


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
        preload=[_FRAGILE], silence_logs=logging.CRITICAL,
    ) as started:  # fmt: skip
        yield started


def test_local_workers_do_the_survey_too_and_give_the_same(folder, capfd, monkeypatch):
    (folder / "leo/bad.nc").touch()
    write_image(make_image(channels=["IR_039"], start=100), folder / "geo/short-wave.nc")
    write_image(make_image(channels=["IR_039"], start=6160), folder / "geo/short-wave-2.nc")
    alone = run(capfd, folder, out=["fresh"])
    monkeypatch.setattr(_catalogue, "_FEW_HEADERS", 4)
    monkeypatch.setattr(_catalogue, "_FEW_GRANULES", 4)
    opened, listening, close = spy(monkeypatch, Granule), set(), _workers.Workers.__exit__

    def look_then_close(*arguments):
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            listening.update(c.laddr.ip for c in process.net_connections() if c.status == "LISTEN")
        return close(*arguments)

    monkeypatch.setattr(_workers.Workers, "__exit__", look_then_close)
    status, rows, errors = run(capfd, folder, "--workers=2")
    assert (status, sizes(rows), errors) == (1, sizes(alone[1]), alone[2])
    assert errors.count("spectral gaps") == 1 and not opened and listening == {"127.0.0.1"}
    assert_as_a_fresh_run(capfd, folder)
    monkeypatch.setattr(distributed, "LocalCluster", None)  # nothing to do, so nothing to start
    assert run(capfd, folder, "--workers=2")[1] == rows


def test_a_scheduler_outlives_a_lost_worker(folder, capsys, cluster, monkeypatch):
    monkeypatch.chdir(folder)  # which the workers have not done
    here = type(folder)()
    (marker := folder / "leo/.100.1").touch()
    monkeypatch.setattr(_catalogue, "_FEW_GRANULES", 100)
    status, rows, _ = run(capsys, here, f"--scheduler={cluster.scheduler_address}")
    assert (status, sizes(rows), marker.exists()) == (0, [4, 4], False)
    assert_as_a_fresh_run(capsys, folder)


def test_a_file_that_kills_every_worker_costs_only_its_overpass(folder, capsys, cluster):
    (marker := folder / "leo/.100.n").touch()
    address = f"--scheduler={cluster.scheduler_address}"
    status, rows, errors = run(capsys, folder, address)
    assert (status, sizes(rows)) == (1, [4])
    assert "2020-12-26T23:58:20" in errors and "was lost" in errors
    marker.unlink()
    assert run(capsys, folder, address)[0] == 0
    assert_as_a_fresh_run(capsys, folder)


def test_a_scheduler_that_does_not_answer(folder, capsys, monkeypatch):
    monkeypatch.setattr(_workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, _, errors = run(capsys, folder, f"--scheduler={address}")
    assert status == 1 and f"no Dask scheduler answers at {address}" in errors
    assert run(capsys, folder, "--scheduler=")[0] == 2


def test_only_workers_need_dask(folder, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, errors = run(capsys, folder, "--workers=2")
    assert status == 1 and "gsics-nb[cluster]" in errors
    assert run(capsys, folder, "--workers=1")[0] == 0
