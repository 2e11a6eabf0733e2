"""One overpass, from its files to its collocations. A bad file costs only itself."""

import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.archive._planning import Overpass
from gsics_nb.basics.instruments import Imager
from gsics_nb.basics.response import Response
from gsics_nb.core.resources import exhausted, unreadable
from gsics_nb.errors import FileError, GsicsError, InputError, ResourceError, SettingsError
from gsics_nb.io.geo import Scene
from gsics_nb.io.leo import Granule
from gsics_nb.pipeline.collocation import check_image, collocate
from gsics_nb.plumbing.footprints import NoCollocationsError
from gsics_nb.settings import Settings

_Opened = dict[tuple[Path, ...], xr.Dataset]


@dataclass(frozen=True)
class Task:
    """All that one output file depends on. It can be pickled, and run in any process and order."""

    overpass: Overpass
    settings: Settings
    imager: Imager
    responses: Mapping[str, Response]


@dataclass
class Outcome:
    """What became of a task."""

    collocations: xr.Dataset | None = None
    counts: dict[str, int] = field(default_factory=dict)  # empty if the task did not finish
    errors: list[GsicsError] = field(default_factory=list)


def run_task(task: Task) -> Outcome:
    """Collocate one overpass; nothing is written. Errors are returned, but wrong settings raise."""
    outcome = Outcome()
    with ExitStack() as stack:
        images = _open_all(task.overpass.scenes, task, stack, outcome)
        granules = _open_all(task.overpass.granules, task, stack, outcome)
        while images and granules and not outcome.counts:
            try:
                outcome.collocations, outcome.counts = _collocate(task, images, granules)
            except SettingsError:
                raise
            except Exception as error:
                if not (blamed := _blame(error, task, images, granules)):
                    outcome.errors.append(_of_the_overpass(error, task))
                    break
                for files, fault in blamed.items():
                    outcome.errors.append(fault)
                    (images if files in images else granules).pop(files)
    for fault in outcome.errors:  # a library's own may not survive pickling
        fault.__cause__ = fault.__context__ = fault.__traceback__ = None
    return outcome


def _open(item: Scene | Granule, task: Task, stack: ExitStack) -> xr.Dataset:
    """A scene's checked image, or those of a granule's footprints that belong to the overpass."""
    if isinstance(item, Scene):
        stack.callback(_close, image := item.open(task.imager))
        check_image(image)
        return image
    stack.callback(_close, footprints := item.open())
    time = footprints["time"].values
    elsewhere = (time < task.overpass.start) | (time > task.overpass.end)
    return footprints.isel(footprint=np.flatnonzero(~elsewhere)) if elsewhere.any() else footprints


def _close(dataset: xr.Dataset) -> None:
    with suppress(Exception):  # the file was only read, and what was read stands
        dataset.close()


def _open_all(
    items: Sequence[Scene | Granule], task: Task, stack: ExitStack, outcome: Outcome
) -> _Opened:
    opened = {}
    for item in items:
        try:
            opened[item.files] = _open(item, task, stack)
        except Exception as error:
            outcome.errors.append(_of_the_file(error, item.files[0]))
    return opened


def _collocate(
    task: Task, images: _Opened, granules: _Opened
) -> tuple[xr.Dataset | None, dict[str, int]]:
    try:
        found = collocate(
            images.values(),
            granules.values(),
            task.settings,
            responses=task.responses,
            imager=task.imager,
        )
    except NoCollocationsError as error:
        return None, error.counts
    notices.note(found, *task.overpass.notices)
    return found, json.loads(found.attrs["counts"])


def _blame(
    error: Exception, task: Task, images: _Opened, granules: _Opened
) -> dict[tuple[Path, ...], GsicsError]:
    """The files that cause an error: those that it names, or else those that fail on their own."""
    if isinstance(error, ResourceError) or exhausted(error):
        return {}
    if isinstance(error, InputError):
        for files in (*images, *granules):
            for file in files:
                if error.path in (str(file), file.name):
                    return {files: InputError(file, error.cause)}
    for suspects in (granules, images):
        failing: dict[tuple[Path, ...], GsicsError] = {}
        for files, dataset in suspects.items() if len(suspects) > 1 else ():
            one = {files: dataset}
            try:
                _collocate(task, *((one, granules) if suspects is images else (images, one)))
            except Exception as own:
                failing[files] = _of_the_file(own, files[0])
        if 0 < len(failing) < len(suspects):
            return failing
    return {}


def _of_the_file(error: Exception, path: Path) -> FileError:
    if isinstance(error, InputError | ResourceError):
        return error
    if isinstance(error, GsicsError):
        return InputError(path, str(error))
    return unreadable(path, error, f"could not be read ({error!r:.200})")


def _of_the_overpass(error: Exception, task: Task) -> GsicsError:
    if isinstance(error, GsicsError):
        return error
    cause = exhausted(error) or f"{error!r:.200}"
    return GsicsError(f"{task.overpass} could not be collocated ({cause})")
