"""From files to scenes."""

import contextlib
import filecmp
import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.instruments import Imager
from gsics_nb.errors import DataError, GsicsError, InputError, NoResultError
from gsics_nb.io.files import zips
from gsics_nb.io.files.netcdf import attributes, is_netcdf, open_netcdf, reading
from gsics_nb.io.files.paths import OnError, PathLike, Paths, fail, level_1_files
from gsics_nb.io.geo import _xrit, plain
from gsics_nb.io.geo._integrity import require_whole
from gsics_nb.io.geo._mosaic import Opening, assemble
from gsics_nb.io.geo._names import FORMATS, Member, companion_of, format_of, member
from gsics_nb.io.geo._satpy import satpy_faults
from gsics_nb.io.geo._scene import Scene, imager_for, modelled_channels
from gsics_nb.io.instruments._pyspectral import stored_response

_COMPANIONS = {"PRO": "prologue", "EPI": "epilogue"}
_COPIES = "some GEO files are copies of others; each is used once"


def find_scenes(
    paths: Paths, on_error: OnError = fail, imager: Imager | None = None
) -> list[Scene]:
    """The scenes among `paths`, in order of time, from names and headers alone.

    Each unusable file goes to `on_error`, and its scene is made of the files that are left.
    Files of solar channels are passed over.
    """
    found = []
    for path in level_1_files(paths, on_error):
        try:
            found.append(recognise(path, imager))
        except GsicsError as error:
            on_error(error)
    return scenes_of(found, on_error, imager)


def recognise(path: Path, imager: Imager | None = None) -> Scene | Member:
    """What one file is: a whole scene, or a part of one."""
    with reading(path, "a GEO image"):
        return _zipped(path, imager) if zips.is_zip(path) else _recognise(path, imager)


def scenes_of(
    recognised: Iterable[Scene | Member], on_error: OnError = fail, imager: Imager | None = None
) -> list[Scene]:
    """The scenes that recognised files make up, in order of time."""
    found = list(recognised)
    scenes = [item for item in found if isinstance(item, Scene)]
    for members in _grouped(item for item in found if isinstance(item, Member) and item.usable):
        if usable := _complete(members, on_error):
            scenes.append(_scene(usable, imager))
    return _without_copies(sorted(scenes, key=lambda s: (s.start, s.end, s.platform)))


def _grouped(members: Iterable[Member]) -> list[list[Member]]:
    """The files of each scene."""
    groups: dict[tuple[object, ...], list[Member]] = defaultdict(list)
    for found in members:
        # Each chunk of FCI has its own start; its key holds the cycle.
        start = None if found.format.module == "_fci" else found.start
        groups[found.format.label, found.platform, found.key, start].append(found)
    return list(groups.values())


def open_image(paths: Paths, imager: Imager | None = None) -> xr.Dataset:
    """The one image that `paths` hold. Radiances are read when they are indexed."""
    scenes = find_scenes(paths, imager=imager)
    if not scenes:
        raise NoResultError("the files hold no infrared channel of a GEO image")
    if len(scenes) > 1:
        first, last = (np.datetime_as_string(scenes[n].start, "s") for n in (0, -1))
        raise DataError(
            f"the files hold {len(scenes)} images, from {first} to {last}; name the files of one"
        )
    return scenes[0].open()


def is_geo_file(path: PathLike) -> bool:
    """Whether a file is meant as a GEO image or a part of one, even if it is unusable."""
    path = Path(path)
    if format_of(path.name):
        return True
    try:
        with reading(path, "a GEO image"):
            if zips.is_zip(path):
                return bool(_zipped(path, None))
            if is_netcdf(path):
                with open_netcdf(path) as file:
                    if plain.is_plain(file):
                        return True
            return format_of(_delivered_name(path)) is not None
    except InputError:
        return False


def _recognise(path: Path, given: Imager | None) -> Scene | Member:
    name, form = path.name, format_of(path.name)
    if form is None:
        require_whole(path, (b"",), "a GEO image")
        if is_netcdf(path):
            with open_netcdf(path) as file:
                if plain.is_plain(file):
                    return plain.plain_scene(path, file, given)
        form = format_of(name := _delivered_name(path))
    if form is None:
        known = ", ".join(dict.fromkeys(form.label for form in FORMATS))
        raise DataError(
            "is not a GEO image: it has no radiance(channel, y, x) in plain netCDF, and is not "
            f"named as a file of {known}"
        )
    require_whole(path, form.signatures, form.label)
    return _of_imager(member(path, name, form), given)


def _of_imager(found: Member, given: Imager | None) -> Member:
    imager = imager_for(found.platform, given)
    try:
        imager.channel(found.channel or imager.window)
    except DataError:
        return replace(found, usable=False)
    return replace(found, platform=imager.platform)


def _zipped(path: Path, imager: Imager | None) -> Scene:
    """The one scene in a zip. EUMETSAT's own names spare us unpacking it now."""
    named = {name: format_of(name) for name in zips.data_files(path)}
    if all(form and form.module in ("_seviri", "_fci") for form in named.values()):
        parts = [_of_imager(member(path, n, form), imager) for n, form in named.items() if form]
        groups = _grouped(part for part in parts if part.usable)
        scenes = [_scene(members, imager) for members in groups]
    else:
        with zips.unpacked(path) as files:
            scenes = find_scenes(files, imager=imager)
    if len(scenes) != 1:
        raise DataError(f"is a zip of {len(scenes)} infrared images, not one; unpack it first")
    return replace(scenes[0], files=(path,), reader=_open_zip)


def _open_zip(scene: Scene, imager: Imager | None) -> xr.Dataset:
    return zips.open_unpacked(scene.files[0], partial(open_image, imager=imager))


def _delivered_name(path: Path) -> str:
    """The agency's name for a renamed file, if the file holds it."""
    with path.open("rb") as file:
        head = file.read(256)
    if head.startswith(_xrit.SIGNATURE):
        return _xrit.text(_xrit.read_records(path).get(_xrit.ANNOTATION, b""))
    if head[6:14] == b"Himawari":
        return _xrit.text(head[114:242])
    if is_netcdf(path):
        with open_netcdf(path) as file:
            attrs = attributes(file)
        return str(attrs.get("dataset_name", attrs.get("file_name", "")))[:255]
    return ""


def _complete(members: list[Member], on_error: OnError) -> list[Member]:
    """The newest issue of each part, without the segments that lack a prologue or an epilogue."""
    parts: dict[tuple[str, str], Member] = {}
    for candidate in sorted(members, key=lambda part: part.issue, reverse=True):
        used = parts.setdefault((candidate.channel, candidate.segment), candidate)
        if used.issue != candidate.issue:
            notices.say(
                f"{used.path.name} is used in place of its earlier issue {candidate.path.name}"
            )
        elif used is not candidate and filecmp.cmp(used.path, candidate.path, shallow=False):
            notices.say(_COPIES)
        elif used is not candidate:
            notices.say(
                f"{used.path} is used, and not {candidate.path}: they hold the same part of an image"
            )
    kept: dict[Member, None] = {}
    for part in (part for part in members if parts[part.channel, part.segment] is part):
        if part.segment not in _COMPANIONS:
            needs = {kind: companion_of(part, kind, members) for kind in part.format.companions}
            if lacking := [f"{_COMPANIONS[k]} ({k})" for k, found in needs.items() if not found]:
                on_error(InputError(part.path, f"needs the {' and '.join(lacking)} of its image"))
            else:
                kept |= dict.fromkeys([part, *filter(None, needs.values())])
    return list(kept)


def _scene(members: list[Member], imager: Imager | None) -> Scene:
    start = np.datetime64(min(part.start for part in members), "ns")
    end = np.datetime64(max(part.end for part in members), "ns")
    files, first = tuple(part.path for part in members), members[0]
    reader = partial(_open_delivered, tuple(members))
    return Scene(files, first.platform, start, end, first.format.label, reader, imager)


def _open_delivered(members: tuple[Member, ...], scene: Scene, given: Imager | None) -> xr.Dataset:
    imager = imager_for(scene.platform, given)
    # Temperatures must go back to radiances by the function that the comparison will use.
    stored = {c.name: stored_response(imager, c) for c in modelled_channels(imager)}
    imager = imager.with_responses({name: found for name, found in stored.items() if found})
    module = import_module(f"{__package__}.{members[0].format.module}")
    with contextlib.ExitStack() as files, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # satpy's, on matters that do not touch infrared radiances
        opening, pieces = Opening(imager, members, files), []
        for part in members:
            if part.segment not in _COMPANIONS:
                with reading(part.path, part.format.label), satpy_faults():
                    pieces += module.pieces(part, opening)
        image = assemble(pieces, imager)
        image.set_close(files.pop_all().close)
    return image


def _without_copies(scenes: list[Scene]) -> list[Scene]:
    kept: list[Scene] = []
    alike: dict[tuple[object, ...], list[Path]] = defaultdict(list)
    for scene in scenes:
        earlier = alike[scene.platform, scene.start, scene.end]
        if any(filecmp.cmp(scene.files[0], path, shallow=False) for path in earlier):
            notices.say(_COPIES)
        else:
            earlier.append(scene.files[0])
            kept.append(scene)
    return kept
