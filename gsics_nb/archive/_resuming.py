"""The output files of one pair of instruments: what is done, and what a new result replaces."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.archive import _state
from gsics_nb.archive._catalogue import Catalogue
from gsics_nb.archive._merging import comes_from, merged
from gsics_nb.archive._planning import Overpass, spans_of
from gsics_nb.archive._tasks import Outcome
from gsics_nb.basics.radiance import Array
from gsics_nb.errors import InputError, OutputError
from gsics_nb.io import stored
from gsics_nb.io.collocations.file import read_open_file, write_collocations
from gsics_nb.io.geo import Scene
from gsics_nb.io.leo import Granule
from gsics_nb.plumbing.spans import OVERPASS_GAP, as_duration, overlapping

_LONGEST = 3 * 3600.0  # s from the time in a file's name to its last collocation, at most


@dataclass(frozen=True)
class Result:
    """An overpass that is finished."""

    counts: dict[str, int]
    summary: dict[str, Any] | None = None  # of its file, if it has one


@dataclass(frozen=True)
class _Earlier:
    """What an earlier run left for an overpass."""

    path: Path
    span: Array
    intact: bool  # the file, or the lack of one, is as the record says


@dataclass
class Outputs:
    """Only the run that holds the folder may use this."""

    out: Path
    prefix: str  # of the pair's files
    recipe: str  # a digest of all that the results depend on, but for the Level 1 files
    scenes: Sequence[Scene]
    granules: Sequence[Granule]
    catalogue: Catalogue
    failed: set[str]  # the paths of bad inputs; it grows during the run
    _earlier: dict[str, list[_Earlier]] = field(default_factory=lambda: defaultdict(list))
    _near: dict[Path, list[Scene | Granule]] = field(default_factory=dict)

    def assign(self, overpasses: Sequence[Overpass]) -> None:
        """Give each earlier result to the overpass that is nearest in time, if one is near."""
        found = list(self._find_earlier())
        spans = np.array([earlier.span for earlier in found], "M8[ms]").reshape(-1, 2)
        planned = np.array([o.span for o in overpasses], "M8[ms]").reshape(-1, 2)
        names = {overpass.name for overpass in overpasses}
        for earlier, near in zip(found, overlapping(spans, planned, OVERPASS_GAP), strict=True):
            start, end = earlier.span
            apart = np.maximum(planned[near, 0] - end, start - planned[near, 1])
            nearest = overpasses[near[apart.argmin()]].name if near.size else ""
            name = earlier.path.name
            self._earlier[name if name in names else nearest].append(earlier)
        for items in (self.scenes, self.granules):
            around = overlapping(spans, spans_of(items), OVERPASS_GAP)
            for earlier, near in zip(found, around, strict=True):
                self._near.setdefault(earlier.path, []).extend(items[n] for n in near)

    def done(self, overpass: Overpass) -> Result | None:
        """The earlier result, if the same recipe has seen all these files as they are now."""
        found = self._earlier[overpass.name]
        with_file = [earlier for earlier in found if earlier.path.exists()]
        if len(with_file) > 1 or not all(earlier.intact for earlier in found):
            return None
        inputs = set(self._inputs(overpass))
        for earlier in with_file or found:
            record = _state.load(self._record(earlier.path))
            if record and record["recipe"] == self.recipe and inputs <= set(record["inputs"]):
                for message in record["notices"]:
                    notices.say(message)
                return _result(earlier.path, record)
        return None

    def commit(self, overpass: Overpass, outcome: Outcome) -> Result:
        """Put a result in the place of the earlier ones, keeping what it cannot reproduce."""
        found, path = self._earlier[overpass.name], self.out / overpass.name
        collocations, kept = outcome.collocations, []
        for earlier in found:
            if (old := self._irreplaceable(earlier)) is not None:
                collocations = merged(collocations, old, earlier.path)
                kept.append(earlier.path)
        if kept and outcome.collocations is None:
            notices.say(f"{min(kept)} is kept, since not all its inputs are given")
            path = min(kept)
        path = min([*kept, path])
        record: dict[str, Any] = {
            "recipe": self.recipe,
            "inputs": [] if outcome.errors else self._inputs(overpass),
            "counts": outcome.counts,
            "span": list(map(str, overpass.span)),
            "notices": [],
            "checksum": "",
        }
        if collocations is not None:
            write_collocations(collocations, path)
            record |= _described(collocations) | {"checksum": _state.checksum(path)}
        else:
            _remove(path)
        # In this order, a run that is killed on the way leaves nothing that counts as done.
        for earlier in found:
            if earlier.path != path:
                self._forget(earlier)
        _state.save(self._record(path), record)
        return _result(path, record)

    def remove_stale(self) -> None:
        """Remove the files whose inputs are all at hand, but no longer make an overpass."""
        for earlier in self._earlier[""]:
            kinds = set(map(type, self._near[earlier.path]))
            old = _read(earlier.path) if len(kinds) == 2 else None
            if old is not None and comes_from(old, self._usable(earlier)):
                self._forget(earlier)

    def _find_earlier(self) -> Iterator[_Earlier]:
        pattern = re.compile(re.escape(self.prefix) + r"(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)\.nc")
        names = {path.name for path in self.out.glob(f"{self.prefix}*.nc")}
        names |= {path.stem for path in self.catalogue.state.glob(f"{self.prefix}*.json")}
        starts = {}
        for match in filter(None, map(pattern.fullmatch, sorted(names))):
            with contextlib.suppress(ValueError):
                time = "{}-{}-{}T{}:{}:{}".format(*match.groups())
                starts[self.out / match[0]] = np.datetime64(time, "ms")
        times = np.array(list(starts.values()), "M8[ms]")
        around = overlapping(np.column_stack([times, times]), spans_of(self.granules), _LONGEST)
        for (path, start), near in zip(starts.items(), around, strict=True):
            if near.size:
                record = _state.load(self._record(path))
                intact = bool(record) and record["checksum"] == _state.checksum(path)
                if not intact and (old := _read(path)) is not None:
                    record = _described(old)
                span = record["span"] if record else [start, start + as_duration(1)]
                yield _Earlier(path, np.array(span, "M8[ns]").astype("M8[ms]"), intact)

    def _irreplaceable(self, earlier: _Earlier) -> xr.Dataset | None:
        """An earlier file's collocations, if some of its inputs are not at hand any more."""
        old = _read(earlier.path)
        if old is None and earlier.path.is_file():
            notices.say(f"{earlier.path} is damaged, and is made anew from the files given")
        return None if old is None or comes_from(old, self._usable(earlier)) else old

    def _usable(self, earlier: _Earlier) -> list[Scene | Granule]:
        near = self._near[earlier.path]
        return [item for item in near if self.failed.isdisjoint(map(str, item.files))]

    def _inputs(self, overpass: Overpass) -> list[str]:
        items: list[Scene | Granule] = [*overpass.scenes, *overpass.granules]
        files = [f"{path.name} {self.catalogue.stamp(path)}" for i in items for path in i.files]
        return files + [overpass.prediction] * bool(overpass.prediction)

    def _record(self, path: Path) -> Path:
        return self.catalogue.state / f"{path.name}.json"

    def _forget(self, earlier: _Earlier) -> None:
        _remove(earlier.path)
        _remove(self._record(earlier.path))


def _described(collocations: xr.Dataset) -> dict[str, Any]:
    time = collocations["time"].values
    return {
        "platform": collocations.attrs.get("platform"),
        "reference_platform": collocations.attrs.get("reference_platform"),
        "span": [str(time.min()), str(time.max())],
        "n": time.size,
        "notices": notices.notices_of(collocations),
    }


def _result(path: Path, record: dict[str, Any]) -> Result:
    if not record["checksum"]:
        return Result(record["counts"])
    start, end = np.array(record["span"], "M8[ns]")
    summary = {name: record[name] for name in ("platform", "reference_platform")}
    summary |= {"start": start, "end": end, "n": record["n"], "file": str(path)}
    return Result(record["counts"], summary)


def _read(path: Path) -> xr.Dataset | None:
    try:
        with stored.opened(path) as file:
            found = read_open_file(path, file)
    except InputError:
        return None
    return found if found.sizes["collocation"] else None


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(path, f"is stale, but could not be removed ({error.strerror})") from error
