"""What each Level 1 file is, remembered so that a rerun need not open it."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.archive import _state
from gsics_nb.archive._workers import Workers
from gsics_nb.basics.instruments import Imager
from gsics_nb.core.digests import digest
from gsics_nb.core.progress import progress
from gsics_nb.core.resources import unreadable
from gsics_nb.errors import GsicsError, InputError, OutputError, SettingsError
from gsics_nb.io import geo, leo
from gsics_nb.io.files.paths import OnError, Paths, level_1_files

_FEW_HEADERS = 32  # so few are read in this process; more go to the workers, half as many a job
_FEW_GRANULES = 8


@dataclass(frozen=True)
class Question:
    """Something to find out about a file. The answer holds while `files` and `key` are unchanged."""

    files: tuple[Path, ...]
    key: str
    ask: Callable[[], Any]  # can be pickled


class Catalogue:
    """Answers about files: from an earlier run if possible, or else from the workers."""

    def __init__(self, state: Path, workers: Workers, on_error: OnError) -> None:
        self.state, self._workers, self._on_error = state, workers, on_error
        self._folders: dict[Path, dict[str, Any]] = {}  # (key, answer) by name and topic
        self._changed: set[Path] = set()
        self._stamps: dict[Path, str] = {}

    def stamp(self, path: Path) -> str:
        """A file's stamp from before it was first read, so that no change can slip between."""
        if path not in self._stamps:
            self._stamps[path] = _state.stamp(path)
        return self._stamps[path]

    def scenes(self, paths: Paths, imager: Imager | None) -> list[geo.Scene]:
        """As `find_scenes`."""
        key, files = digest(imager), self._files(paths)
        questions = [Question((path,), key, partial(geo.recognise, path, imager)) for path in files]
        found = self._answers("scene", questions, _FEW_HEADERS, partial(_restored, imager=imager))
        return geo.scenes_of(found, self._on_error, imager)

    def granules(self, paths: Paths) -> list[leo.Granule]:
        """As `find_granules`."""
        questions = [Question((p,), "", partial(leo.recognise, p)) for p in self._files(paths)]
        found = self._answers("granule", questions, _FEW_HEADERS, _restored)
        return leo.granules_of(found, self._on_error)

    def answers(self, topic: str, questions: Sequence[Question]) -> list[Any]:
        """The answers, which must be JSON, of the questions that do not fail."""
        return self._answers(topic, questions, _FEW_GRANULES, lambda _, stored: stored)

    def save(self) -> None:
        """Keep the answers for the next run, but for those about files that are gone."""
        try:
            for folder in self._changed:
                entries = self._folders[folder].items()
                _state.save(self._path(folder), {k: v for k, v in entries if (folder / k).exists()})
        except OutputError as error:
            notices.say(f"the next run must read every file's header again: {error}")

    def _files(self, paths: Paths) -> list[Path]:
        found = level_1_files(paths, self._on_error)
        return [path.absolute() for path in found] if self._workers.address else found

    def _path(self, folder: Path) -> Path:
        return self.state / f"inputs_{digest(folder.absolute())}.json"

    def _entry(self, path: Path) -> dict[str, Any]:
        if path.parent not in self._folders:
            self._folders[path.parent] = _state.load(self._path(path.parent)) or {}
        return self._folders[path.parent].setdefault(path.name, {})

    def _answers(
        self,
        topic: str,
        questions: Sequence[Question],
        few: int,
        restore: Callable[[Path, Any], Any],
    ) -> list[Any]:
        keys = [" ".join([q.key, *map(self.stamp, q.files)]) for q in questions]
        found: dict[int, Any] = {}
        for number, (question, key) in enumerate(zip(questions, keys, strict=True)):
            earlier, stored = self._entry(question.files[0]).get(topic, (None, None))
            if earlier == key:
                found[number] = restore(question.files[0], stored)
        unknown = [number for number in range(len(questions)) if number not in found]
        asked = self._ask([questions[number] for number in unknown], few)
        label = "Finding overpasses" if few == _FEW_GRANULES else f"Finding {topic}s"
        for number, answer in zip(unknown, progress(asked, label, len(unknown)), strict=True):
            path = questions[number].files[0]
            if isinstance(answer, GsicsError):  # never remembered: the cause may pass
                self._on_error(answer)
                continue
            found[number] = answer
            if (stored := _stored(answer)) is not None:
                self._entry(path)[topic] = keys[number], stored
                self._changed.add(path.parent)
        return [found[number] for number in sorted(found)]

    def _ask(self, questions: list[Question], few: int) -> Iterator[Any]:
        if len(questions) <= few or not self._workers.are_used:
            return map(_answer, questions)
        size = few // 2
        batches = [questions[start : start + size] for start in range(0, len(questions), size)]
        return itertools.chain.from_iterable(
            self._one_by_one(batch) if answers is None else answers
            for batch, answers in self._workers.map(_answer_all, batches)
        )

    def _one_by_one(self, batch: list[Question]) -> Iterator[Any]:
        for question, answers in self._workers.map(_answer_all, [[q] for q in batch]):
            lost = InputError(question[0].files[0], "each worker that opened it was lost")
            yield lost if answers is None else answers[0]


def _answer(question: Question) -> Any:
    try:
        return question.ask()
    except SettingsError:  # such as a rule that fails, which is no fault of the file
        raise
    except GsicsError as error:
        error.__cause__ = error.__context__ = None  # a library's own may not survive pickling
        return error
    except Exception as error:
        return unreadable(question.files[0], error, f"could not be read ({error!r:.200})")


def _answer_all(questions: list[Question]) -> list[Any]:
    return list(map(_answer, questions))


def _stored(answer: Any) -> Any:
    """An answer as JSON; None for a part of a scene, which its name describes."""
    if isinstance(answer, geo.Scene | leo.Granule):
        described = [answer.platform, str(answer.start), str(answer.end), answer.format]
        return [type(answer).__name__, *described, getattr(answer, "instrument", "")]
    if isinstance(answer, leo.Part):
        span = answer.span and list(map(str, answer.span))
        return ["Part", answer.platform, str(answer.begins), answer.scans, answer.product, span]
    return answer if isinstance(answer, list | float) else None


def _restored(path: Path, stored: list[Any], imager: Imager | None = None) -> Any:
    if stored[0] == "Part":
        _, platform, begins, scans, product, span = stored
        span = span and (np.datetime64(span[0]), np.datetime64(span[1]))
        return leo.Part(path, platform, np.datetime64(begins, "ns"), scans, product, span)
    kind, platform, start, end, form, instrument = stored
    start, end = np.datetime64(start), np.datetime64(end)
    if kind == "Scene":
        return geo.Scene((path,), platform, start, end, form, _open_scene, imager)
    return leo.Granule((path,), platform, instrument, start, end, form, _open_granule)


def _open_scene(scene: geo.Scene, imager: Imager | None) -> xr.Dataset:
    (found,) = geo.find_scenes(scene.files, imager=scene.imager)
    return found.reader(found, imager)


def _open_granule(granule: leo.Granule) -> xr.Dataset:
    (found,) = leo.find_granules(granule.files)
    return found.reader(found)
