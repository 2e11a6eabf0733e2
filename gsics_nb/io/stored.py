"""What collocation files and GSICS products share: opening, versions, texts and times."""

import contextlib
import functools
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from gsics_nb import __version__
from gsics_nb.basics.radiance import Array
from gsics_nb.basics.settings import Settings
from gsics_nb.errors import DataError, GsicsError, InputError, SettingsError
from gsics_nb.io.dates import DATE_RANGE, END_DAY, FIRST_DAY
from gsics_nb.io.paths import PathLike
from gsics_nb.io.text import quoted

FORMAT_VERSION = 1
SOFTWARE = f"gsics-nb {__version__}"
MAX_CHANNELS = 100
MAX_STRING = 4096

_SECONDS = {"day": 86400, "hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}
_SECONDS |= {"microsecond": 1e-6, "nanosecond": 1e-9}
_TIME_UNITS = re.compile(
    r"(\w+?)s? since (\d{4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?):(\d\d?)(?::(\d\d?)(?:\.0*)?)?)?"
    r" ?(?:Z|UTC|\+00:?00)?"
)


def is_netcdf(path: PathLike) -> bool:
    """Whether a file starts as netCDF or HDF5 does."""
    try:
        with Path(path).open("rb") as file:
            return file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})") from error


@contextlib.contextmanager
def opened(path: PathLike) -> Iterator[netCDF4.Dataset]:
    """An open netCDF file that gives raw values. Any damage met in the block is an InputError."""
    if not is_netcdf(path):
        raise InputError(path, "is not a netCDF file" if Path(path).stat().st_size else "is empty")
    try:
        with netCDF4.Dataset(path) as file:
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            yield file
    except GsicsError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, AttributeError, LookupError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(path, f"is damaged or cut short ({cause})") from error


def check_version(path: PathLike, stated: object) -> None:
    """Refuse a file whose format version this release does not know."""
    if not re.fullmatch(r"[1-9][0-9]{0,8}", str(stated)):
        raise InputError(path, f"has the format version {quoted(stated)}, which does not exist")
    if int(str(stated)) > FORMAT_VERSION:
        raise InputError(
            path,
            f"has format version {stated}, but {SOFTWARE} reads up to version {FORMAT_VERSION}; "
            "upgrade gsics-nb",
        )


def check_size(path: PathLike, what: str, size: int, limit: int) -> None:
    """Refuse a size above its limit, before anything of that size is read."""
    if size > limit:
        raise InputError(path, f"holds {size:,} {what}; the limit is {limit:,}")


@functools.lru_cache(maxsize=32)
def parsed_settings(attribute: str) -> Settings:
    """The Settings in a `settings` attribute, parsed once for all the files that repeat it."""
    return Settings().replace(**json.loads(attribute))


def check_settings(path: PathLike, attrs: Mapping[str, Any]) -> None:
    """Refuse a file whose stored settings cannot be used."""
    try:
        parsed_settings(attrs.get("settings", "{}"))
    except (SettingsError, ValueError, TypeError, RecursionError) as error:
        raise InputError(path, f"has settings that {SOFTWARE} cannot use ({error})") from None


def read_attributes(holder: Any) -> dict[str, Any]:
    """A file's or a variable's attributes, with single values as Python objects."""
    attrs = holder.__dict__
    return {k: v.item() if isinstance(v, np.generic) else v for k, v in attrs.items()}


def storable(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """Attributes in types that every netCDF format holds. Those that are None are left out."""
    return {str(name): _storable(value) for name, value in attrs.items() if value is not None}


def _storable(value: Any) -> Any:
    if isinstance(value, bool | np.bool_ | int | np.int64):
        return np.int32(value) if abs(int(value)) < 2**31 else float(value)
    if isinstance(value, float | np.number | np.ndarray):
        return value
    if isinstance(value, Mapping):
        return json.dumps(dict(value))
    text = "\n".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return text.encode("utf-8", "replace").decode()  # a file name may hold any bytes


def characters(texts: Sequence[str]) -> Array:
    """Texts as the rows of a character array, in UTF-8."""
    packed = np.array([str(text).encode("utf-8", "replace") for text in texts], "S")
    if packed.itemsize > MAX_STRING:
        raise DataError(f"a name or a source is longer than {MAX_STRING} bytes")
    return packed.view("S1").reshape(len(packed), packed.itemsize)


def read_strings(path: PathLike, variable: Any) -> list[str]:
    """A character array or a string variable, as a list of texts."""
    check_size(path, f"characters in {variable.name}", math.prod(variable.shape), 10**6)
    values = variable[...]
    if values.dtype.kind != "S":
        return [str(value).strip() for value in values]
    return [row.tobytes().decode("utf-8", "replace").strip("\0 ") for row in values]


def read_numbers(variable: Any, fills: Sequence[float] = ()) -> Array:
    """A variable as floats, unpacked, with NaN for `fills` and for its own fill values."""
    raw, attrs = np.asarray(variable[...]), variable.__dict__
    values = raw if raw.dtype.kind == "f" else raw.astype(float)
    stated = [attrs[name] for name in ("_FillValue", "missing_value") if name in attrs]
    for fill in [*fills, *(stated or [netCDF4.default_fillvals[raw.dtype.str[1:]]])]:
        with contextlib.suppress(ValueError, TypeError):  # real products store it as text
            if not math.isnan(number := float(fill)):
                values[values == values.dtype.type(number)] = np.nan
    if "scale_factor" in attrs or "add_offset" in attrs:
        return values * float(attrs.get("scale_factor", 1)) + float(attrs.get("add_offset", 0))
    return values


def read_times(path: PathLike, variable: Any, units: str = "") -> Array:
    """A CF time variable as `datetime64[ns]`; `units` serves if it states none."""
    units = str(getattr(variable, "units", units))
    found = _TIME_UNITS.fullmatch(units.strip())
    if found is None or found[1].lower() not in _SECONDS:
        raise InputError(path, f"{variable.name} has the units {quoted(units)}, not a time in UTC")
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[1:])
    origin = np.datetime64(f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
    seconds = read_numbers(variable).astype(float) * _SECONDS[found[1].lower()]
    low, high = ((limit - origin) / np.timedelta64(1, "s") for limit in (FIRST_DAY, END_DAY))
    if not ((seconds >= low) & (seconds < high)).all():
        raise InputError(path, f"{variable.name} has values missing or outside {DATE_RANGE}")
    whole = np.floor(seconds)
    fraction = np.round((seconds - whole) * 1e9).astype("m8[ns]")
    return (origin + whole.astype("m8[s]")).astype("M8[ns]") + fraction


def checked_times(times: Array, what: str) -> Array:
    """Times that are about to be written, as `datetime64[ns]`."""
    if times.dtype.kind != "M" or not ((times >= FIRST_DAY) & (times < END_DAY)).all():
        raise DataError(f"every {what} must be a date within {DATE_RANGE}")
    return times.astype("M8[ns]")
