"""Bad files, killed runs, full disks and rival runs, through the command line."""

# ruff: noqa: F401, F811 (imported fixtures)

import itertools
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from support.ami_l1b import write_ami_l1b
from support.archive import arguments, assert_as_a_fresh_run, folder, master, outputs, run, sizes
from support.scenes import make_footprints, make_image

from gsics_nb.cli import main
from gsics_nb.core.atomic import write_text
from gsics_nb.core.lazy import lazy_variable
from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo import Granule
from gsics_nb.io.leo.plain import write_footprints

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and signals")


def _start(folder, prepare=lambda: None):
    """The command in a process of its own."""

    def child():
        prepare()
        sys.exit(main(arguments(folder)))

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    return process


def _status(process):
    process.join(300)
    return process.exitcode


def test_each_kind_of_bad_file_is_named_with_its_cause(folder, capsys):
    footprints = make_footprints(make_image(), 30, 30)
    for kind, other, sound in (("geo", "leo", "0.nc"), ("leo", "geo", "100.nc")):
        (folder / kind / "cut.nc").write_bytes((folder / kind / sound).read_bytes()[:4000])
        (folder / kind / "empty.nc").touch()
        shutil.copy(folder / kind / sound, folder / other / "swapped.nc")
    write_image(make_image().assign_attrs(instrument="ABI"), folder / "geo/wrong.nc")
    write_footprints(footprints.assign_attrs(instrument="CrIS"), folder / "leo/wrong.nc")
    mislabelled = "gk2a_ami_le1b_ir105_fd020ge_202012270000.nc"
    (folder / "geo" / mislabelled).write_text("<html>404</html>")
    status, rows, errors = run(capsys, folder)
    assert (status, sizes(rows), errors.count("error:")) == (1, [4, 4], 9)
    for name, cause in {
        "geo/cut.nc": "cut short",
        "leo/cut.nc": "cut short",
        "geo/empty.nc": "empty",
        "leo/empty.nc": "empty",
        "geo/swapped.nc": "not a GEO image",
        "leo/swapped.nc": "an image, not",
        "geo/wrong.nc": "carries SEVIRI",
        "leo/wrong.nc": "carries IASI",
        f"geo/{mislabelled}": "AMI",
    }.items():
        assert cause in errors.split(f"{name}: ")[1].splitlines()[0]


def test_copies_that_arrive_later_count_once(folder, capsys):
    rows = run(capsys, folder)[1]
    shutil.copy(folder / "leo/100.nc", folder / "leo/0-again.nc")
    shutil.copy(folder / "geo/0.nc", folder / "geo/again.nc")
    assert run(capsys, folder)[:2] == (0, rows)
    assert "2 of 2" in run(capsys, folder)[2]


def _raise(*_):
    raise ZeroDivisionError("a library's own fault")


@pytest.mark.parametrize("when", ["opening", "reading", "using", "closing"])
def test_an_unexpected_exception_costs_only_its_file(folder, capsys, monkeypatch, when):
    original = Granule.open

    def open_badly(granule):
        footprints = original(granule)
        if granule.files[0].name != "100.nc":
            return footprints
        if when == "reading":
            radiance = footprints["radiance"]
            footprints["radiance"] = lazy_variable(radiance.dims, radiance.shape, _raise)
        if when == "closing":
            footprints.set_close(_raise)
        changed = footprints.drop_vars("wavenumber").rename(wavenumber="other")
        return _raise() if when == "opening" else changed if when == "using" else footprints

    monkeypatch.setattr(Granule, "open", open_badly)
    status, rows, errors = run(capsys, folder, leo=["leo/*100.nc", "leo/6160.nc"])
    assert sizes(rows) == [4 if when == "closing" else 2, 2]
    assert status == errors.count("/100.nc: ") == (when != "closing")


@posix
def test_a_run_killed_at_any_moment_leaves_nothing_that_looks_whole(folder, capsys):
    """It dies before each step that changes the folder, while it replaces an earlier file."""
    for path in (folder / "leo").iterdir():
        if path.name not in ("-100.nc", "100.nc", "6160.nc"):
            path.unlink()
    run(capsys, folder, leo=["leo/100.nc"], out=["earlier"])

    def die_at(moment):
        steps = itertools.count()

        def watch(event, _):
            if event in ("os.rename", "os.remove") and next(steps) == moment:
                os.kill(os.getpid(), signal.SIGKILL)

        return lambda: sys.addaudithook(watch)

    strays = 0
    for moment in itertools.count():
        shutil.rmtree(folder / "out", ignore_errors=True)
        shutil.copytree(folder / "earlier", folder / "out")
        if (status := _status(_start(folder, die_at(moment)))) == 0:
            break
        assert status == -signal.SIGKILL
        strays += len(list((folder / "out").glob(".*.partial")))
        assert read_collocations(folder / "out").sizes["collocation"] in (2, 4, 6)
        assert run(capsys, folder)[0] == 0 and not list((folder / "out").rglob("*.partial"))
        assert_as_a_fresh_run(capsys, folder)
    assert moment > 8 and strays


def test_any_writer_clears_old_temporaries_but_not_fresh_ones(tmp_path):
    old, fresh = (tmp_path / f".a.nc.{digit * 32}.partial" for digit in "01")
    for path in (old, fresh, theirs := tmp_path / ".download.partial"):
        path.touch()
    for path in (old, theirs):
        os.utime(path, (time.time() - 2 * 86400,) * 2)
    write_text(tmp_path / "b.txt", "")
    assert (old.exists(), fresh.exists(), theirs.exists()) == (False, True, True)


@posix
@pytest.mark.parametrize("room", [0, 20_000])
def test_a_full_disk_is_named_and_spares_the_earlier_files(folder, capsys, room):
    import resource

    run(capsys, folder, "--set=max_time=102")
    before, (reader, writer) = outputs(folder), os.pipe()

    def fill():
        sys.stdout = sys.stderr = os.fdopen(writer, "w")
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    status = _status(_start(folder, fill))
    os.close(writer)
    with os.fdopen(reader) as pipe:
        errors = pipe.read()
    assert status == 1 and errors.count(".nc: could not be written") == 2
    assert "Traceback" not in errors and outputs(folder) == before
    assert not list((folder / "out").rglob("*.partial"))
    assert run(capsys, folder)[0] == 0
    assert_as_a_fresh_run(capsys, folder)


@posix
def test_two_runs_on_one_folder(folder, capsys):
    assert [_status(process) for process in [_start(folder), _start(folder)]] == [0, 0]
    assert_as_a_fresh_run(capsys, folder)


def test_only_a_plain_run_of_the_command_goes_without_dask(folder):
    pytest.importorskip("satpy")
    image = make_image(platform="GK-2A", channels=["IR105"], geo_longitude=128.2, centre=(0, 128.2))
    write_ami_l1b(image, folder / "ami")[0].rename(folder / "ami/renamed.nc")
    write_footprints(make_footprints(image, 30, 30), folder / "under.nc")
    code = "import sys, gsics_nb.cli as c; print(c.main(), 'dask.array' in sys.modules)"
    for paths, last in (({}, "0 False"), ({"geo": ["ami"], "leo": ["under.nc"]}, "0 True")):
        command = [sys.executable, "-c", code, *arguments(folder, **paths)]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert done.stdout.splitlines()[-1] == last, done.stderr
