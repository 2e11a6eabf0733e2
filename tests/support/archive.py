"""A small archive of Level 1 files, and `collocate` on it through the command line."""

import shutil

import numpy as np
import pytest
from support.scenes import make_footprints, make_image
from support.tables import command

from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo.plain import write_footprints

ORBIT = 6060  # s


@pytest.fixture(scope="session")
def master(tmp_path_factory):
    """Two overpasses of three granules, with granules from the far side of the Earth between."""
    folder = tmp_path_factory.mktemp("archive")
    for start in (0, ORBIT, 40000):
        pixels = np.random.default_rng(start).uniform(80, 90, (2, 61, 61))
        write_image(image := make_image(pixels, start=start), folder / f"geo/{start}.nc")
    for start in (-100, 100, 400, 2000, 4000, ORBIT - 100, ORBIT + 100, ORBIT + 400, 90000):
        footprints = make_footprints(image, 30, [20, 40], time=[start, start + 8])
        footprints["longitude"] += 120 * (start in (2000, 4000))
        write_footprints(footprints, folder / f"leo/{start}.nc")
    return folder


@pytest.fixture
def folder(master, tmp_path):
    return shutil.copytree(master, tmp_path / "data")


def arguments(folder, *more, **paths):
    paths = {"geo": ["geo"], "leo": ["leo"], "out": ["out"]} | paths
    given = [f"--{option}={folder / name}" for option, names in paths.items() for name in names]
    return ["collocate", *given, "--json", *more]


def run(capsys, folder, *more, **paths):
    """The exit status, the rows and stderr."""
    return command(capsys, *arguments(folder, *more, **paths))


def sizes(rows):
    return [row["n"] for row in rows]


def outputs(folder, out="out"):
    """When each collocation file was written."""
    return {path.name: path.stat().st_mtime_ns for path in sorted((folder / out).glob("*.nc"))}


def assert_as_a_fresh_run(capsys, folder, *more):
    """The folder `out` holds what one run into an empty folder gives."""
    if not (folder / "fresh").exists():
        run(capsys, folder, *more, out=["fresh"])
    assert list(outputs(folder)) == list(outputs(folder, "fresh"))
    assert read_collocations(folder / "out").identical(read_collocations(folder / "fresh"))


def spy(monkeypatch, kind):
    """The stems of the scenes or granules that are opened from now on."""
    opened, original = [], kind.open
    monkeypatch.setattr(
        kind, "open", lambda self, *a: opened.append(self.files[0].stem) or original(self, *a)
    )
    return opened
