"""A publisher's own files, sorted by kind and reduced to what the book shows of them."""

import contextlib
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.archive.collocating import collocate_files
from gsics_nb.atbd.s5_monitoring import bias_from_sums, block_sums, fit_days
from gsics_nb.atbd.s6_correction import correction_from_sums
from gsics_nb.basics.datasets import settings_of
from gsics_nb.core.atomic import atomic_path, write_text
from gsics_nb.core.digests import digest
from gsics_nb.errors import DataError, InputError, NoResultError
from gsics_nb.io import stored
from gsics_nb.io.collocations.file import holds_collocations
from gsics_nb.io.collocations.mixtures import unite
from gsics_nb.io.collocations.reading import iter_collocations, write_collocations
from gsics_nb.io.files.paths import OnError, Paths, fail, find_files
from gsics_nb.io.geo import Scene, find_scenes, is_geo_file
from gsics_nb.io.leo import Granule, find_granules, is_meant_as_leo_file
from gsics_nb.io.products.access import is_product, read_each_series
from gsics_nb.io.products.reader import read_one
from gsics_nb.lab.examples import Pair
from gsics_nb.plumbing.provenance import like_the_first

INDEX = "gsics-nb-edition.json"  # a folder that holds this file is the result of `reduce`
_Names = tuple[str, str]  # the platforms of the imager and of the sounder


@dataclass(frozen=True)
class Holdings:
    """The files that the book can use. Collocations and products are listed by pair."""

    scenes: list[Scene]
    granules: list[Granule]
    collocations: dict[_Names, list[Path]]
    products: dict[tuple[_Names, str], list[Path]]  # by pair and kind

    def _pairs(self) -> list[_Names]:
        return [*self.collocations, *(names for names, _ in self.products)]

    def imagers(self) -> list[str]:
        """The platforms of all imagers in the files."""
        return sorted({s.platform for s in self.scenes} | {geo for geo, _ in self._pairs()})

    def sounders(self, imager: str) -> list[str]:
        """The platforms of the sounders that this imager could be compared with."""
        paired = {leo for geo, leo in self._pairs() if geo == imager}
        return sorted(paired or {granule.platform for granule in self.granules})


def survey(paths: Paths, on_error: OnError = fail) -> Holdings:
    """Sort files by their headers. Those of other kinds, such as pictures, are passed over."""
    geo, leo = [], []
    collocations, products = defaultdict(list), defaultdict(list)
    for path in find_files(paths):
        try:
            if is_product(path):
                attrs = read_one(path).attrs
                products[_names(attrs), str(attrs["kind"])].append(path)
            elif names := _collocated(path):
                collocations[names].append(path)
            elif is_geo_file(path):
                geo.append(path)
            elif is_meant_as_leo_file(path):
                leo.append(path)
            elif path.suffix.lower() == ".nc":
                with stored.opened(path):  # it may be a damaged file of any of those kinds
                    pass
        except InputError as error:
            on_error(error)
    scenes = find_scenes(geo, on_error) if geo else []
    granules = find_granules(leo, on_error) if leo else []
    if not (scenes or granules or collocations or products):
        given = ", ".join(map(str, stored.given_paths(paths)[0]))
        raise NoResultError(f"{given}: holds no Level 1 file, collocation file or GSICS product")
    return Holdings(scenes, granules, dict(collocations), dict(products))


def _names(attrs: dict[Any, Any]) -> _Names:
    return str(attrs.get("platform")), str(attrs.get("reference_platform"))


def _collocated(path: Path) -> _Names | None:
    with contextlib.suppress(InputError), stored.opened(path) as file:
        if holds_collocations(file):
            return _names(stored.read_attributes(file))
    return None


def reduce(held: Holdings, pair: Pair, folder: Path, on_error: OnError = fail) -> None:
    """Write this pair's results into `folder`, with an index. Level 1 files are only listed.

    They are collocated with the pair's settings, unless collocations of the pair are given too.
    """
    names = pair.imager.platform, pair.sounder.platform
    scenes = [scene for scene in held.scenes if scene.platform == names[0]]
    granules = [granule for granule in held.granules if granule.platform == names[1]]
    files = held.collocations.get(names, [])
    products = {kind: paths for (of, kind), paths in held.products.items() if of == names}
    if not (scenes or files or products):
        others = ", ".join(held.imagers()) or "no imager"
        raise DataError(f"the data is of {others}, and not of {' against '.join(names)}")
    inputs = [*files, *sum(products.values(), []), *_files_of(scenes), *_files_of(granules)]
    (folder / INDEX).unlink(missing_ok=True)
    if scenes and granules and not files:
        files = _collocate(scenes, granules, pair, folder / "collocations", on_error)

    results: dict[str, xr.Dataset] = {}
    when = np.datetime64("2200-01-01", "ns")  # without collocations, the latest files are shown
    if files:
        results, latest = _analyse(files, on_error)
        write_collocations(latest, folder / "collocations.nc")
        last_day = latest["time"].values[_days(latest) == _days(latest).max()]
        when = np.sort(last_day)[last_day.size // 2]
    for kind, paths in products.items():
        results[kind] = results["product"] = read_each_series(paths, on_error=on_error)[-1]
    for name, result in results.items():
        with atomic_path(folder / f"{name}.nc") as temporary:
            result.drop_encoding().assign_attrs(stored.storable(result.attrs)).to_netcdf(temporary)
    index = {
        "pair": names,
        "stored": [*results, *["collocations"] * bool(files)],
        "image": _nearest(scenes, when),
        "spectra": _nearest(granules, when),
        "inputs": digest([(str(p), p.stat().st_size, p.stat().st_mtime_ns) for p in inputs]),
    }
    write_text(folder / INDEX, json.dumps(index))


def _files_of(items: Iterable[Scene | Granule]) -> list[Path]:
    return [path for item in items for path in item.files]


def _nearest(items: list[Scene] | list[Granule], when: np.datetime64) -> list[str]:
    """The files of the image or granule that is nearest in time."""
    apart = [abs(item.start + (item.end - item.start) / 2 - when) for item in items]
    return [str(path.resolve()) for path in items[apart.index(min(apart))].files] if items else []


def _days(collocations: xr.Dataset) -> np.ndarray:
    return collocations["time"].values.astype("M8[D]")


def _collocate(
    scenes: list[Scene], granules: list[Granule], pair: Pair, out: Path, on_error: OnError
) -> list[Path]:
    try:
        done = collocate_files(
            _files_of(scenes), _files_of(granules), out, pair.settings, on_error=on_error
        )
    except NoResultError as error:
        notices.say(f"of the Level 1 files, only an image and spectra can be shown: {error}")
        return []
    return [Path(name) for name in done["file"].values[done["n"].values > 0]]


def _analyse(files: list[Path], on_error: OnError) -> tuple[dict[str, xr.Dataset], xr.Dataset]:
    """The series of all collocations, and the collocations of the last smoothing period."""
    sums = block_sums(iter_collocations(files, spectra=False, on_error=on_error))
    whole = bias_from_sums(sums)
    if whole["slope"].isnull().all():
        raise NoResultError(f"{files[0].parent}: no channel gives a bias: {whole.reason.values[0]}")
    daily = fit_days(sums)
    results = {"daily": daily} | {k: correction_from_sums(sums, k) for k in ("nrtc", "rac")}
    last = daily["date"].values[daily["n"].values.any(axis=1)].max().astype("M8[D]")
    first = last + 1 - settings_of(sums).rac_days
    parts = (
        part.isel(collocation=(_days(part) >= first) & (_days(part) <= last))
        for part in iter_collocations(files, spectra=False, on_error=lambda reported: None)
    )
    return results, unite([part for part in like_the_first(parts) if part.sizes["collocation"]])
