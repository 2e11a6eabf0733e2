"""Steps 1 to 3 on files: plan the overpasses, then run each as a task of its own."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.instruments import Imager, find_imager, find_sounder
from gsics_nb.basics.response import Response
from gsics_nb.basics.settings import Settings, SettingsLike, preset, resolve_settings
from gsics_nb.errors import DataError, GsicsError, InputError, NoResultError, SettingsError
from gsics_nb.io.collocations import write_collocations
from gsics_nb.io.geo import Scene, find_scenes
from gsics_nb.io.leo import Granule, find_granules
from gsics_nb.io.paths import OnError, PathLike, Paths, fail
from gsics_nb.pipeline._planning import Overpass, Planner, spans_of
from gsics_nb.pipeline.collocation import (
    NoCollocationsError,
    channel_responses,
    check_image,
    collocate,
    imager_of,
)
from gsics_nb.pipeline.progress import progress

_Files = TypeVar("_Files", Scene, Granule)


@dataclass(frozen=True)
class Task:
    """All that one output file depends on. It can be pickled, and run in any process and order."""

    overpass: Overpass
    output: Path
    settings: Settings
    imager: Imager
    responses: Mapping[str, Response]  # those that the user gave


@dataclass
class Outcome:
    """What became of a task."""

    summary: dict[str, Any] | None = None  # of the file, if one was written
    counts: dict[str, int] = field(default_factory=dict)
    errors: list[GsicsError] = field(default_factory=list)


def collocate_files(
    geo: Paths,
    leo: Paths,
    out: PathLike,
    settings: SettingsLike = None,
    *,
    responses: Mapping[str, Response | PathLike] | None = None,
    imager: Imager | PathLike | None = None,
    on_error: OnError = fail,
) -> xr.Dataset:
    """Collocate Level 1 files, and write one collocation file per overpass into the folder `out`.

    Returns `file`, `platform`, `reference_platform`, `start`, `end` and `n` by overpass. Each bad
    input goes to `on_error`; if that returns, the rest is finished. Raises `NoResultError` if no
    file is written.
    """
    report = _once(on_error)
    tasks = plan(geo, leo, out, settings, responses=responses, imager=imager, on_error=report)
    return gather(progress(map(run_task, tasks), "Collocating", len(tasks)), report)


def plan(
    geo: Paths,
    leo: Paths,
    out: PathLike,
    settings: SettingsLike = None,
    *,
    responses: Mapping[str, Response | PathLike] | None = None,
    imager: Imager | PathLike | None = None,
    on_error: OnError = fail,
) -> list[Task]:
    """One task for each overpass of each pair of instruments. No radiance is read."""
    own = None if imager is None else find_imager(imager)
    scenes, granules = find_scenes(geo, on_error, own), find_granules(leo, on_error)
    imagers = _by_instrument(scenes, lambda name: imager_of(name, own), on_error)
    sounders = _by_instrument(granules, find_sounder, on_error)
    if not (imagers and sounders):
        raise NoResultError(
            f"no collocations: there is no usable {'LEO' if imagers else 'GEO'} file"
        )
    if responses and len(imagers) > 1:
        names = " and ".join(table.platform for table, _ in imagers)
        raise SettingsError(f"responses belong to one imager, but the images are from {names}")
    tasks = []
    for table, images in imagers:
        chosen = resolve_settings(settings, preset(table.preset))
        given = _given_responses(table, responses or {})
        table = table.with_responses(given)
        for sounder, files in sounders:
            for overpass in Planner(table, sounder, chosen, images, on_error).overpasses(files):
                tasks.append(
                    Task(overpass, Path(out).expanduser() / overpass.name, chosen, table, given)
                )
    if not tasks:
        raise NoResultError(
            f"no collocations: subsetting by time and field of regard removed all "
            f"{_period(granules, 'granule')}, against {_period(scenes, 'image')}"
        )
    return tasks


def run_task(task: Task) -> Outcome:
    """Collocate one overpass and write its file. Errors are returned; only wrong settings raise."""
    outcome = Outcome()
    try:
        with ExitStack() as stack:
            images = _open_all(task.overpass.scenes, lambda s: _image(s, task, stack), outcome)
            granules = _open_all(
                task.overpass.granules, lambda g: _footprints(g, task, stack), outcome
            )
            collocations = _collocate_readable(task, images, granules, outcome)
        if collocations is None:
            return outcome
        notices.note(collocations, *task.overpass.notices)
        write_collocations(collocations, task.output)
    except NoCollocationsError as error:
        outcome.counts = error.counts
    except SettingsError:
        raise
    except GsicsError as error:
        outcome.errors.append(error)
    else:
        time = collocations["time"].values
        outcome.counts = json.loads(collocations.attrs["counts"])
        outcome.summary = {
            name: collocations.attrs[name] for name in ("platform", "reference_platform")
        }
        outcome.summary |= {
            "start": time.min(),
            "end": time.max(),
            "n": time.size,
            "file": str(task.output),
        }
    return outcome


def gather(outcomes: Iterable[Outcome], on_error: OnError = fail) -> xr.Dataset:
    """Report the tasks' errors as they come, and list the files that were written."""
    rows, counts = [], Counter[str]()
    for outcome in outcomes:
        for error in outcome.errors:
            on_error(error)
        counts.update(outcome.counts)
        rows += [outcome.summary] if outcome.summary else []
    if not rows:
        raise (
            NoCollocationsError(counts)
            if counts
            else NoResultError("no collocation file was written")
        )
    rows.sort(key=lambda row: (row["start"], row["file"]))
    columns = {name: ("overpass", np.array([row[name] for row in rows])) for name in rows[0]}
    return xr.Dataset(columns, attrs={"counts": json.dumps(counts)})


def _once(on_error: OnError) -> OnError:
    """A file that serves several overpasses is reported for the first only."""
    said: set[str] = set()

    def report(error: GsicsError) -> None:
        if str(error) not in said:
            said.add(str(error))
            on_error(error)

    return report


def _by_instrument(
    files: Sequence[_Files], find: Callable[[str], Any], on_error: OnError
) -> list[tuple[Any, list[_Files]]]:
    groups: dict[str, tuple[Any, list[_Files]]] = {}
    for item in sorted(files, key=lambda item: (item.start, str(item.files[0]))):
        try:
            table = find(item.platform)
        except DataError as error:
            on_error(InputError(item.files[0], str(error)))
        else:
            groups.setdefault(table.platform, (table, []))[1].append(item)
    return [groups[platform] for platform in sorted(groups)]


def _given_responses(
    imager: Imager, given: Mapping[str, Response | PathLike]
) -> dict[str, Response]:
    try:
        names = [imager.channel(name).name for name in given]
    except DataError as error:
        raise SettingsError(f"a response is given for an unknown channel: {error}") from None
    if len(set(names)) < len(names):
        raise SettingsError(f"two of the responses {', '.join(given)} are for one channel")
    return channel_responses(imager, names, given, allow_modelled=True)


def _period(files: Sequence[Scene] | Sequence[Granule], kind: str) -> str:
    spans = spans_of(files).astype("M8[s]")
    return f"{len(files)} {kind}{'s' * (len(files) > 1)} ({spans.min()} to {spans.max()})"


def _image(scene: Scene, task: Task, stack: ExitStack) -> xr.Dataset:
    image = stack.enter_context(scene.open(task.imager))
    check_image(image)
    return image


def _footprints(granule: Granule, task: Task, stack: ExitStack) -> xr.Dataset:
    footprints = stack.enter_context(granule.open())
    time = footprints["time"].values
    elsewhere = (time < task.overpass.start) | (time > task.overpass.end)
    return footprints.isel(footprint=np.flatnonzero(~elsewhere)) if elsewhere.any() else footprints


def _open_all(
    files: Sequence[_Files], open_one: Callable[[_Files], xr.Dataset], outcome: Outcome
) -> dict[tuple[Path, ...], xr.Dataset]:
    opened = {}
    for item in files:
        try:
            opened[tuple(map(Path, item.files))] = open_one(item)
        except InputError as error:
            outcome.errors.append(error)
        except DataError as error:
            outcome.errors.append(InputError(item.files[0], str(error)))
    return opened


def _collocate_readable(
    task: Task,
    images: dict[tuple[Path, ...], xr.Dataset],
    granules: dict[tuple[Path, ...], xr.Dataset],
    outcome: Outcome,
) -> xr.Dataset | None:
    """Collocate; when a file turns out to be damaged inside, go on without it."""
    while images and granules:
        try:
            return collocate(
                images.values(),
                granules.values(),
                task.settings,
                responses=task.responses,
                imager=task.imager,
            )
        except InputError as error:
            blamed = [
                (group, files, file)
                for group in (images, granules)
                for files in group
                for file in files
                if error.path in (str(file), file.name)
            ]
            if not blamed:
                raise
            group, files, file = blamed[0]
            outcome.errors.append(InputError(file, error.cause))
            del group[files]
    return None
