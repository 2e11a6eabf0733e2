"""Steps 1 to 3 on files: plan the overpasses, skip those that are done, and run the rest."""

import contextlib
import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.archive import _state
from gsics_nb.archive._catalogue import Catalogue
from gsics_nb.archive._planning import Planner, spans_of
from gsics_nb.archive._resuming import Outputs, Result
from gsics_nb.archive._tasks import Task, run_task
from gsics_nb.archive._workers import Workers
from gsics_nb.basics.instruments import Imager
from gsics_nb.basics.response import Response
from gsics_nb.core.digests import digest
from gsics_nb.core.progress import progress
from gsics_nb.errors import (
    DataError,
    FileError,
    GsicsError,
    InputError,
    NoResultError,
    OutputError,
    SettingsError,
)
from gsics_nb.io.files.paths import OnError, PathLike, Paths, fail
from gsics_nb.io.geo import Scene
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.leo import Granule
from gsics_nb.pipeline.collocation import channel_responses, imager_of, sounder_of
from gsics_nb.plumbing.footprints import NoCollocationsError
from gsics_nb.settings import (
    Settings,
    SettingsLike,
    as_they_run,
    checked_request,
    preset,
    resolve_settings,
    rules_in,
)

_Files = TypeVar("_Files", Scene, Granule)
_Responses = Mapping[str, Response | PathLike]
_LOST = "each worker that ran it was lost; a library crashed, or memory ran out"
_MAX_FAILED_WRITES = 3  # in a row; then the disk is taken to be full


def collocate_files(
    geo: Paths,
    leo: Paths,
    out: PathLike,
    settings: SettingsLike = None,
    *,
    responses: Mapping[str, Response | PathLike] | None = None,
    imager: Imager | PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_error: OnError = fail,
) -> xr.Dataset:
    """Collocate Level 1 files, and write one collocation file per overpass into the folder `out`.

    Overpasses that an earlier run has done with the same inputs and settings are skipped.
    `workers` starts that many local Dask workers; `scheduler` is the address of an existing
    cluster. Returns `file`, `platform`, `reference_platform`, `start`, `end` and `n` by overpass.
    Each bad input goes to `on_error`; if that returns, the rest is finished. Raises
    `NoResultError` if there is no collocation.
    """
    report, out = _Report(on_error), Path(out).expanduser()
    own = None if imager is None else find_imager(imager)
    settings = checked_request(settings)
    pcr_file = resolve_settings(settings).pcr_file
    if scheduler and pcr_file and not Path(pcr_file).is_absolute():
        raise SettingsError("with a scheduler, pcr_file must be an absolute path")
    with Workers(workers, scheduler) as pool, _state.held(out) as state:
        pool.require_portable(rules_in(as_they_run(resolve_settings(settings), "limit", "collect")))
        catalogue = Catalogue(state, pool, report)
        try:
            scenes, granules = catalogue.scenes(geo, own), catalogue.granules(leo)
            pairs = list(
                _plan(scenes, granules, settings, responses or {}, own, catalogue, out, report)
            )
        finally:
            catalogue.save()
        results = _run(pairs, pool, report)
    if not any(tasks for _, tasks in pairs):
        raise NoResultError(
            f"no collocations: subsetting by time and field of regard removed all "
            f"{_period(granules, 'granule')}, against {_period(scenes, 'image')}"
        )
    return _table(results)


class _Report:
    """An `on_error` that names a file once, however many overpasses it serves."""

    def __init__(self, on_error: OnError) -> None:
        self.failed: set[str] = set()
        self._on_error = on_error
        self._said: set[str] = set()

    def __call__(self, error: GsicsError) -> None:
        if isinstance(error, FileError):
            self.failed.add(error.path)
        if str(error) not in self._said:
            self._said.add(str(error))
            self._on_error(error)


def _plan(
    scenes: Sequence[Scene],
    granules: Sequence[Granule],
    settings: SettingsLike,
    responses: _Responses,
    own: Imager | None,
    catalogue: Catalogue,
    out: Path,
    report: _Report,
) -> Iterator[tuple[Outputs, list[Task]]]:
    """For each pair of instruments, its files and a task per overpass. No radiance is read."""
    imagers = _by_instrument(scenes, lambda name: imager_of(name, own), report)
    carried = {granule.platform: granule.instrument for granule in granules}
    sounders = _by_instrument(granules, lambda name: sounder_of(name, carried[name]), report)
    if not (imagers and sounders):
        lacking = "LEO" if imagers else "GEO"
        raise NoResultError(f"no collocations: there is no usable {lacking} file")
    if responses and len(imagers) > 1:
        names = " and ".join(table.platform for table, _ in imagers)
        raise SettingsError(f"responses belong to one imager, but the images are from {names}")
    for table, images in imagers:
        chosen = as_they_run(resolve_settings(settings, preset(table.preset)), "limit", "collect")
        given = _given_responses(table, responses)
        table = table.with_responses(given)
        given = _measured_responses(table, chosen) | given
        trained = chosen.pcr_file and _state.checksum(Path(chosen.pcr_file).expanduser())
        for sounder, files in sounders:
            planner = Planner(table, sounder, chosen, images, catalogue)
            overpasses = list(planner.overpasses(files))
            recipe = digest(chosen, table, sounder, given, trained)
            outputs = Outputs(out, planner.prefix, recipe, images, files, catalogue, report.failed)
            outputs.assign(overpasses)
            yield outputs, [Task(overpass, chosen, table, given) for overpass in overpasses]


def _run(pairs: list[tuple[Outputs, list[Task]]], pool: Workers, report: _Report) -> list[Result]:
    results, to_do = [], []
    for outputs, tasks in pairs:
        outputs.remove_stale()
        for task in tasks:
            if (result := outputs.done(task.overpass)) is None:
                to_do.append((outputs, task))
            else:
                results.append(result)
    if results:
        notices.say(f"overpasses done already: {len(results)} of {len(results) + len(to_do)}")
    outcomes = progress(pool.map(run_task, [task for _, task in to_do]), "Collocating", len(to_do))
    failed_writes = 0
    for (outputs, _), (task, outcome) in zip(to_do, outcomes, strict=True):
        if outcome is None:
            report(GsicsError(f"{task.overpass} is not done: {_LOST}"))
            continue
        for error in outcome.errors:
            report(error)
        if not outcome.counts:
            continue
        try:
            results.append(outputs.commit(task.overpass, outcome))
            failed_writes = 0
        except OutputError as error:
            report(error)
            failed_writes += error.__cause__ is not None
            if failed_writes == _MAX_FAILED_WRITES:
                report(OutputError(outputs.out, "takes no more files; make room and run again"))
                break
    return results


def _table(results: list[Result]) -> xr.Dataset:
    counts = Counter[str]()
    for result in results:
        counts.update(result.counts)
    if not (rows := [result.summary for result in results if result.summary]):
        if counts:
            raise NoCollocationsError(counts)
        raise NoResultError("no collocation file was written")
    rows.sort(key=lambda row: (row["start"], row["file"]))
    columns = {name: ("overpass", np.array([row[name] for row in rows])) for name in rows[0]}
    return xr.Dataset(columns, attrs={"counts": json.dumps(counts)})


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


def _given_responses(imager: Imager, given: _Responses) -> dict[str, Response]:
    try:
        names = [imager.channel(name).name for name in given]
    except DataError as error:
        raise SettingsError(f"a response is given for an unknown channel: {error}") from None
    if len(set(names)) < len(names):
        raise SettingsError(f"two of the responses {', '.join(given)} are for one channel")
    return channel_responses(imager, sorted(names), given, allow_modelled=True)


def _measured_responses(imager: Imager, settings: Settings) -> dict[str, Response]:
    """Those at hand here, so that every worker uses the same and a change of one is noticed."""
    found: dict[str, Response] = {}
    for name in settings.channels or [channel.name for channel in imager.channels]:
        with contextlib.suppress(GsicsError):  # reported by the task, if it needs this channel
            found |= channel_responses(imager, [imager.channel(name).name], {}, False)
    return found


def _period(files: Sequence[Scene] | Sequence[Granule], kind: str) -> str:
    spans = spans_of(files).astype("M8[s]")
    return f"{len(files)} {kind}{'s' * (len(files) > 1)} ({spans.min()} to {spans.max()})"
