"""UTC times from the cells of a text file, in the spellings that people and spreadsheets use."""

import re
import unicodedata

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import SettingsError
from gsics_nb.io.files.netcdf import EARLIEST, LATEST
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.tables.cells import bad_cell

DATE_RANGE = "the years 1970 to 2199"

_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_CLOCK = (
    r"(?:(?:t|_|,? )(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?P<half>[ap]m)?)?"
)
_ZONE = r" ?(?:z|utc?|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_FORMS = [
    re.compile(r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?" + form + _ZONE, re.ASCII)
    for form in (
        r"(?P<year>\d{4})[-/.] ?(?P<month>\d\d?|[a-z]{3,9})[-/.] ?(?P<day>\d\d?)\.?" + _CLOCK,
        r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<other>\d\d?)[-/.](?P<year>\d{4}|\d\d)" + _CLOCK,
        _DAY + r"\.?[- /]?(?P<month>[a-z]{3,9})\.?,?[- /]?(?P<year>\d{4}|\d\d)" + _CLOCK,
        r"(?P<month>[a-z]{3,9})\.? " + _DAY + r",? (?P<year>\d{4})" + _CLOCK,
        r"(?P<year>(?:19|2[01])\d\d)(?P<month>\d\d)(?P<day>\d\d)"
        r"(?:[t_ ]?(?P<hour>\d\d):?(?P<minute>\d\d):?(?P<second>\d\d(?:\.\d+)?)?)?",
    )
]
_ISO = re.compile(r"(?:19[7-9]|2[01]\d)\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?", re.ASCII)
_FIX = "write times like 2024-03-01T21:30:00Z"

_Parts = dict[str, str]


def in_range(times: Array) -> Array:
    """Which times are within `DATE_RANGE`. A missing one is not."""
    return (times >= EARLIEST) & (times < LATEST)


def parse_times(
    path: PathLike, cells: ArrayLike, lines: ArrayLike, date_order: str | None = None
) -> Array:
    """A column of cells as UTC `datetime64[ns]`. A time that names no zone is UTC.

    Dates such as 01/02/2024 follow `date_order` ("dmy" or "mdy"), else any date in the column that
    can only be read one way. `lines` holds each cell's line number, for messages.
    """
    if date_order not in (None, "dmy", "mdy"):
        raise SettingsError(f"date_order cannot be {date_order!r}; it takes: dmy | mdy")
    codes, distinct = pd.factorize(np.asarray(cells).astype(object))
    texts = distinct.tolist()
    if all(map(_ISO.fullmatch, texts)):
        try:
            return np.array([text.removesuffix("Z") for text in texts], "M8[ns]")[codes]
        except ValueError:
            pass  # a leap second, or a day that does not exist: the general way knows which
    times = np.empty(len(texts), "M8[ns]")
    index = 0
    try:
        parts = []
        for index in range(len(texts)):
            parts.append(_parts(texts[index]))
        order = date_order or _evident_order(parts)
        for index in range(len(texts)):
            times[index] = _time(parts[index], order, stated=date_order is not None)
    except ValueError as error:
        line = np.asarray(lines)[np.argmax(codes == index)]
        raise bad_cell(path, line, texts[index], str(error)) from None
    return times[codes]


def _parts(cell: str) -> _Parts:
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split())
    for form in _FORMS:
        if found := form.fullmatch(text):
            return {name: part for name, part in found.groupdict().items() if part}
    if re.fullmatch(r"[\d.,]+", text):
        raise ValueError(f"is a serial number, not a date, and its origin is unknown; {_FIX}")
    raise ValueError(f"is not a date and time in UTC or with a numeric offset; {_FIX}")


def _evident_order(parts: list[_Parts]) -> str | None:
    numeric = [part for part in parts if "first" in part]
    for part in numeric:
        if max(int(part["first"]), int(part["other"])) > 12:
            return "dmy" if int(part["first"]) > 12 else "mdy"
    return "dmy" if all(part["mark"] == "." for part in numeric) else None


def _day(part: _Parts, order: str | None, stated: bool) -> np.datetime64:
    year, reading = int(part["year"]), ""
    if "first" in part:
        day, month = int(part["first"]), int(part["other"])
        if (order is None and day != month) or (len(part["year"]) == 2 and not stated):
            raise ValueError("can be read in more than one order; give --date-order dmy or mdy")
        if order == "mdy":
            day, month = month, day
        reading = f" in the order {order}"
    elif part["month"].isdigit():
        day, month = int(part["day"]), int(part["month"])
    else:
        names = [name.startswith(part["month"]) for name in _MONTHS]
        day, month = int(part["day"]), names.index(True) + 1 if any(names) else 0
    if len(part["year"]) == 2:
        year += 1900 if year >= 70 else 2000
    try:
        date = np.datetime64(f"{year:04}-{month:02}-{day:02}")
    except ValueError:
        raise ValueError(f"is not a date{reading}; {_FIX}") from None
    if not EARLIEST <= date < LATEST:
        raise ValueError(f"is outside {DATE_RANGE}")
    return date


def _time(part: _Parts, order: str | None, stated: bool) -> np.datetime64:
    hour, minute, zone_hour, zone_minute = (
        int(part.get(name, 0)) for name in ("hour", "minute", "zone_hour", "zone_minute")
    )
    second = float(part.get("second", "0").replace(",", "."))
    if hour > (12 if "half" in part else 23) or minute > 59 or second >= 61:
        raise ValueError(f"is not a time of day; {_FIX}")
    if zone_hour > 14 or zone_minute > 59 or ("sign" in part and "hour" not in part):
        raise ValueError(f"has no valid offset from UTC; {_FIX}")
    if "half" in part:
        hour = hour % 12 + 12 * (part["half"] == "pm")
    east = (zone_hour * 60 + zone_minute) * (-1 if part.get("sign") == "-" else 1)
    nanoseconds = (hour * 60 + minute - east) * 60 * 10**9 + round(second * 1e9)
    return _day(part, order, stated) + np.timedelta64(nanoseconds, "ns")
