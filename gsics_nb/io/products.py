"""GSICS products: near-real-time and re-analysis corrections, as files in a folder."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.radiance import Array
from gsics_nb.basics.settings import Settings
from gsics_nb.errors import DataError, InputError, NoResultError, OutputError
from gsics_nb.io import product_layout as layout
from gsics_nb.io import stored
from gsics_nb.io.locking import locked
from gsics_nb.io.mixtures import Mixtures
from gsics_nb.io.paths import OnError, PathLike, Paths, fail, find_files
from gsics_nb.io.product_names import file_name, name_around_date
from gsics_nb.io.product_reader import NO_VALUE, holds_product, read_open_product
from gsics_nb.io.product_series import (
    crossing,
    cut_at_later_resets,
    fuller,
    joined,
    reset_flags,
    resets_of,
    updated,
)
from gsics_nb.io.product_writer import write_file

__all__ = ["is_product", "read_product", "write_product"]

_BY_DATE = ("valid_from", "valid_to")
_NEEDED = ("date", "channel", "n", *_BY_DATE, *layout.BY_CHANNEL, *layout.BY_DATE_AND_CHANNEL)
_OPTIONAL = ("alert", "reason", "response_source", *layout.QUADRATIC)


def is_product(path: PathLike) -> bool:
    """Whether a file is a GSICS correction. One that is named as such counts even if damaged."""
    try:
        with stored.opened(path) as file:
            return holds_product(file)
    except InputError:
        return Path(path).is_file() and _named_as_product(Path(path))


def read_product(paths: Paths, *, on_error: OnError = fail) -> xr.Dataset:
    """A correction by (date, channel), from one product or from many of one kind and pair.

    Channels have satpy's names, fill values are NaN, and `bias_K` is the file's own. Other files
    in a folder are passed over. If two files hold one date, the later-made file's stands.
    """
    given, named = stored.given_paths(paths)
    parts: dict[Path, xr.Dataset] = {}
    for path in find_files(given, on_error):
        try:
            parts[path] = _read(path)
        except InputError as error:
            if path in named or is_product(path):
                on_error(error)
    if not parts:
        raise NoResultError(f"no GSICS product could be read from {', '.join(map(str, given[:3]))}")
    _check_one_series(parts)
    series = joined(sorted(parts.values(), key=lambda part: str(part.attrs.get("date_created"))))
    if sum(part.sizes["date"] for part in parts.values()) > series.sizes["date"]:
        notices.note(series, "some dates are in more than one product; the later-made one is used")
    for message in notices.notices_of(series):
        notices.say(message)
    return series


def write_product(correction: xr.Dataset, folder: PathLike) -> list[Path]:
    """Write a correction as GSICS products, and return the files that now hold its dates.

    A near-real-time correction gets a file for each date. A re-analysis correction gets one file,
    which keeps the dates of an earlier one in the folder. A date's earlier result is replaced only
    by one that rests on at least as many collocations, or that respects a new reset. The producer
    is the one named in the correction's settings.
    """
    checked = _checked(correction)
    settings = stored.parsed_settings(checked.attrs.get("settings", "{}"))
    write = _write_rac if checked.attrs["kind"] == "rac" else _write_nrtc
    with locked(Path(folder)):
        paths, kept = write(checked, settings, Path(folder))
    if kept.size:
        first, last = kept[[0, -1]].astype("M8[D]")
        notices.say(
            f"the earlier results of {kept.size} of the dates from {first} to {last} are kept: they "
            "rest on more collocations than this run had; write to an empty folder to replace them"
        )
    return paths


def _named_as_product(path: Path) -> bool:
    return bool(re.search(r"SATCAL\+.*\.NC$", path.name.upper()))


def _read(path: Path) -> xr.Dataset:
    with stored.opened(path) as file:
        if not holds_product(file):
            raise InputError(path, "is not a GSICS correction: it lacks date, offset or slope")
        return read_open_product(path, file)


def _check_one_series(parts: Mapping[Any, xr.Dataset]) -> None:
    first, kind = next((path, part.attrs["kind"]) for path, part in parts.items())
    unrelated = ["scene_temperatures", "nrtc_days" if kind == "rac" else "rac_days"]
    mixtures = Mixtures("collect", "limit", "analyse", ignore=unrelated)
    for path, part in parts.items():
        if part.attrs["kind"] != kind:
            raise DataError(
                f"{first} and {path} cannot be mixed: one is a near-real-time correction and the "
                "other a re-analysis; name the files of one kind, as with '*+RAC+*'"
            )
        mixtures.check(path, part)


def _checked(correction: xr.Dataset) -> xr.Dataset:
    """Just what a product holds, in the order and types that the writer expects."""
    missing = [name for name in _NEEDED if name not in correction.variables]
    missing += [n for n in ("kind", "window_before", "window_after") if n not in correction.attrs]
    if missing:
        raise DataError(f"this is not a correction: it lacks {', '.join(missing)}")
    if correction.attrs["kind"] not in layout.SUBCATEGORIES:
        raise DataError(f"a correction's kind is nrtc or rac, not {correction.attrs['kind']!r}")
    held = correction[[name for name in (*_NEEDED, *_OPTIONAL) if name in correction.variables]]
    for dim in ("date", "channel"):
        if dim not in held.dims:
            raise DataError(
                f"a correction needs the dimension {dim}; select with a list to keep it"
            )
    if not (held.sizes["date"] and held.sizes["channel"]):
        raise NoResultError("the correction has no date or no channel, so no product is written")
    if held.sizes["date"] > layout.MAX_DATES or held.sizes["channel"] > stored.MAX_CHANNELS:
        raise DataError(
            f"a product holds at most {layout.MAX_DATES} dates and {stored.MAX_CHANNELS} channels"
        )
    held = held.transpose("date", "channel").sortby("date")
    dates = stored.checked_times(held["date"].values, "date")
    if len(np.unique(dates.astype("M8[D]"))) != len(dates):
        raise DataError("the correction holds a date twice")
    held = held.assign_coords(date=dates).assign(
        {name: ("date", stored.checked_times(held[name].values, name)) for name in _BY_DATE}
    )
    if "reason" not in held:
        held["reason"] = xr.where(held["slope"].isnull(), NO_VALUE, "")
    held["alert"] = held["alert"] > 0 if "alert" in held else ("date", np.zeros(len(dates), bool))
    held["reset"] = "date", reset_flags(dates, resets_of(held))
    held.attrs = {name: value for name, value in held.attrs.items() if name != "date_created"}
    return held


def _write_nrtc(new: xr.Dataset, settings: Settings, folder: Path) -> tuple[list[Path], Array]:
    dates = new["date"].values
    days = {
        folder / file_name(new.attrs, settings, date): new.isel(date=[index])
        for index, date in enumerate(dates)
    }
    keep = np.array([path.exists() and _outranks(path, day) for path, day in days.items()])
    for (path, day), kept in zip(days.items(), keep, strict=True):
        if not kept:
            write_file(day, settings, path)
    return list(days), dates[keep]


def _outranks(path: Path, new: xr.Dataset) -> bool:
    """Whether the file that stands for a date is a fuller result of the same analysis."""
    try:
        old = _read(path)
    except InputError:
        if not _is_damaged(path):
            raise
        return False
    if bool(old.attrs.get("simulated")) != bool(new.attrs.get("simulated")):
        raise OutputError(path, "simulated and real products cannot replace each other")
    try:
        _check_one_series({path: old, "this run": new})
    except DataError:
        notices.say(f"products in {path.parent} that were made in another way are replaced")
        return False
    _check_resets_kept(path, old, new)
    return bool(fuller(old, new).size)


def _is_damaged(path: Path) -> bool:
    """Whether an unreadable product is broken, rather than of a newer format."""
    try:
        with stored.opened(path) as file:
            return bool(getattr(file, "format_version", 0) <= stored.FORMAT_VERSION)
    except InputError:
        return True


def _write_rac(new: xr.Dataset, settings: Settings, folder: Path) -> tuple[list[Path], Array]:
    pattern = re.compile(r"\d{14}".join(map(re.escape, name_around_date(new.attrs, settings))))
    # There is more than one only if a run was killed while the file changed its name.
    earlier = {
        path: _read(path) for path in sorted(folder.iterdir()) if pattern.fullmatch(path.name)
    }
    series, kept = new, new["date"].values[:0]
    if earlier:
        try:
            _check_one_series({**earlier, "this run": new})
        except DataError as error:
            raise DataError(f"{error}; write to another folder, or set product_version") from None
        old = joined(list(earlier.values())[::-1])
        _check_resets_kept(next(iter(earlier)), old, new)
        old = cut_at_later_resets(old, resets_of(new))
        kept = fuller(old, new)
        series = updated(old, new, kept)
    path = folder / file_name(series.attrs, settings, series["date"].values[0])
    write_file(series, settings, path)
    for superseded in earlier.keys() - {path}:
        try:
            superseded.unlink()
        except OSError as error:
            raise OutputError(superseded, f"could not be removed ({error.strerror})") from error
    return [path], kept


def _check_resets_kept(path: Path, old: xr.Dataset, new: xr.Dataset) -> None:
    resets = np.setdiff1d(resets_of(old), resets_of(new))
    if crossed := resets[crossing(new, resets).any(axis=0)].tolist():
        options = " ".join(f"--reset {day}" for day in crossed)
        raise DataError(
            f"{path} has a reset that this run's windows reach across; repeat it with {options}, "
            "or write to another folder"
        )
