"""The instrument tables in TOML: reading them, and checking what a user has written."""

import difflib
import math
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from gsics_nb.core.names import spelling
from gsics_nb.errors import DataError
from gsics_nb.settings import PRESETS

Table = dict[str, Any]
_Check = Callable[[Any], Any]

FORMAT = 1
MAX_CHANNELS = 64
_DATA = Path(__file__).parents[1] / "data"
PLANCK_KEYS = ("wavenumber", "alpha", "beta")


def shipped(kind: str) -> list[Table]:
    """One table for each platform in `data/<kind>`. A file holds what its platforms share."""
    tables = []
    for path in sorted((_DATA / kind).glob("*.toml")):
        shared = tomllib.loads(path.read_text("utf-8"))
        platforms = shared.pop("platforms", None) or {shared["platform"]: {}}
        tables += [overlay(shared, {"platform": name, **own}) for name, own in platforms.items()]
    return tables


def overlay(base: Table, changes: Table) -> Table:
    """`base` with `changes`, merging the tables within them."""
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = overlay(base[key], value) if nested else value
    return merged


def _number(low: float, high: float, unit: str = "") -> _Check:
    def check(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError("a number, without quotes")
        if not low <= value <= high:
            raise ValueError(f"from {low:g} to {high:g} {unit}".strip())
        return float(value)

    return check


def _odd(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or value not in range(1, 202, 2):
        raise ValueError("odd whole numbers from 1 to 201")
    return value


def _pair(each: _Check) -> _Check:
    def check(value: Any) -> tuple[Any, Any]:
        both = value if isinstance(value, list | tuple) else [value, value]
        if len(both) != 2:
            raise ValueError("one number, or two as [east-west, north-south]")
        return each(both[0]), each(both[1])

    return check


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip().isprintable() or len(value) > 1000:
        raise ValueError("one line of text, in quotes")
    return value.strip()


def _name(value: Any) -> str:
    if not spelling(_text(value)) or len(value) > 64:
        raise ValueError("a name of at most 64 characters, with a letter or a digit")
    return value.strip()


def _names(value: Any) -> tuple[str, ...]:
    return tuple(map(_name, value if isinstance(value, list | tuple) else [value]))


def _one_of(*choices: str) -> _Check:
    def check(value: Any) -> str:
        for choice in choices:
            if spelling(choice) == spelling(value):
                return choice
        raise ValueError(" or ".join(map(repr, choices)))

    return check


def _subtable(value: Any) -> Table:
    if not isinstance(value, dict):
        raise ValueError("a table, such as [channels.IR108] or [sources]")
    return value


def _centres(value: Any) -> tuple[tuple[str, float], ...]:
    pairs = _subtable(value).items()
    return tuple((_name(version), _number(600, 3400, "cm-1")(centre)) for version, centre in pairs)


def _format(value: Any) -> int:
    if value != FORMAT:
        raise ValueError(f"{FORMAT}, the only format that this version reads")
    return FORMAT


_IMAGER_KEYS: dict[str, _Check] = {
    "format": _format,
    "base": _name,
    "platform": _name,
    "aliases": _names,
    "instrument": _name,
    "product_name": _name,
    "wmo_code": _text,
    "preset": _one_of(*PRESETS),
    "window": _name,
    "longitude": _number(-180, 360, "degrees"),
    "inclination": _number(0, 20, "degrees"),
    "sampling_km": _pair(_number(0.1, 50, "km")),
    "oversampling": _number(1, 10),
    "sweep": _one_of("x", "y"),
    "target": _pair(_odd),
    "environment": _pair(_odd),
    "max_time": _number(1, 21600, "s"),
    "refresh_time": _number(20, 21600, "s"),
    "scan_time": _number(1, 21600, "s"),
    "scan_direction": _one_of("north", "south"),
    "latest_local_time": _number(12, 24, "hours"),
    "response_help": _text,
    "channels": _subtable,
    "sources": _subtable,
}
_CHANNEL_KEYS: dict[str, _Check] = {
    "aliases": _names,
    "product_name": _name,
    "response": _text,
    "wavenumber": _number(600, 3400, "cm-1"),
    "alpha": _number(0.9, 1.1),
    "beta": _number(-20, 20, "K"),
    "width": _number(1, 1000, "cm-1"),
    "std_scene_tb": _number(150, 350, "K"),
    "noise": _number(1e-6, 20, "mW m-2 sr-1 (cm-1)-1"),
    "nedt": _number(0.001, 20, "K"),
    "nedt_at": _number(150, 350, "K"),
    "max_std_clear": _number(0, 1000),
    "max_std_cloudy": _number(0, 1000),
    "max_normality": _number(0, 1000),
    "centres": _centres,
}


def _checked(table: Any, keys: dict[str, _Check], where: str = "") -> Table:
    if not isinstance(table, dict):
        raise DataError(f"{where.rstrip('.')} must be a table of keys and values")
    checked: Table = {}
    for typed, value in table.items():
        key = typed.strip().lower().replace("-", "_")
        if key not in keys:
            close = difflib.get_close_matches(key, keys, 1)
            hint = f"did you mean {close[0]}?" if close else f"the keys are {', '.join(keys)}"
            if where and key in _IMAGER_KEYS:
                hint = "it belongs above the first [table]"
            raise DataError(f"there is no key {where + typed!r}; {hint}")
        if key in checked:
            raise DataError(f"{where}{key} is given twice")
        try:
            checked[key] = keys[key](value)
        except ValueError as error:
            raise DataError(f"{where}{key} must be {error}, not {value!r:.60}") from None
    return checked


def checked_imager(table: Table) -> Table:
    """An imager's table with every key known and every value in range."""
    imager = _checked(table, _IMAGER_KEYS)
    channels = imager.get("channels", {})
    if len(channels) > MAX_CHANNELS:
        raise DataError(f"it has {len(channels)} channels; the limit is {MAX_CHANNELS}")
    try:
        names = [_name(name) for name in channels]
        imager["sources"] = {key: _text(text) for key, text in imager.get("sources", {}).items()}
    except ValueError as error:
        raise DataError(f"each channel's name and each source must be {error}") from None
    imager["channels"] = {
        name: _checked(values, _CHANNEL_KEYS, f"channels.{name}.")
        for name, values in zip(names, channels.values(), strict=True)
    }
    return imager


def nearest_odd(value: float) -> int:
    """The odd number nearest to `value`, and at least 3."""
    return max(3, 2 * math.floor(value / 2) + 1)


def require_distinct(groups: Iterable[Iterable[str]]) -> None:
    """Refuse two channels that answer to one name."""
    seen: set[str] = set()
    for names in groups:
        own = {spelling(name): name for name in names}
        if shared := seen & set(own):
            raise DataError(f"two channels answer to the name {own[shared.pop()]!r}")
        seen |= set(own)
