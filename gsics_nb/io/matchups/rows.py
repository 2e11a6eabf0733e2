"""What the rows of a match-up table mean: who saw them, whether they count, and when they were.

Each function takes the columns that it deals with out of the table.
"""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gsics_nb.basics.instruments import Imager, Sounder
from gsics_nb.basics.radiance import Array
from gsics_nb.core.names import names_of, spelling
from gsics_nb.errors import DataError, InputError
from gsics_nb.instruments.shipped import imagers, sounders
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import quoted
from gsics_nb.io.matchups.headings import CLOCK, FLAG, WHO, is_wide
from gsics_nb.io.tables.cells import TEXT, bad_cell, plain_number
from gsics_nb.io.tables.delimited import Table

_TRUTH = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x"), True)
_TRUTH |= dict.fromkeys(("0", "0.0", "false", "f", "no", "n"), False)
_GOOD = dict.fromkeys(("good", "ok", "pass", "passed", "valid", "accepted"), True)
_GOOD |= dict.fromkeys(("bad", "fail", "failed", "invalid", "rejected", "suspect"), False)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d.*|\d{4}|\d{6}(\.\d+)?")
_COMPACT_TIME = re.compile(r"^(\d\d)(\d\d)(\d\d)?(?=\.|$)")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0+)?)?Z?$")


def _keep(table: Table, rows: Array) -> Table:
    columns = {name: cells[rows] for name, cells in table.columns.items()}
    return replace(table, columns=columns, lines=table.lines[rows])


def _distinct(cells: Array) -> list[str]:
    return list(dict.fromkeys(cells.tolist()))


def _marked(table: Table, prefix: str) -> dict[str, Array]:
    names = [name for name in table.columns if name.startswith(prefix)]
    return {name.removeprefix(prefix): table.columns[name] for name in names}


def _without(table: Table, *names: str, prefix: str = "\0") -> Table:
    kept = {n: c for n, c in table.columns.items() if n not in names and not n.startswith(prefix)}
    return replace(table, columns=kept)


def of_one_pair(
    path: PathLike, table: Table, imager: Imager | None, sounder: Sounder | None, said: list[str]
) -> tuple[Table, Imager | None, Sounder | None]:
    """The rows of the instruments that are asked for; those not asked for come from the table."""
    pair: dict[str, Any] = {"--platform": imager, "--reference": sounder}
    own = [imager] if imager else []
    known: dict[str, Any] = {"--platform": [*own, *imagers()], "--reference": sounders()}
    keep, columns = np.ones(table.lines.size, bool), _marked(table, WHO)
    for heading, cells in columns.items():
        values = _distinct(cells[keep])
        for option, candidates in known.items():
            # A value names one satellite, or an instrument and so all that carry it.
            meant = {
                value: [
                    found
                    for found in candidates
                    if spelling(value) in map(spelling, [*names_of(vars(found)), found.instrument])
                ]
                for value in values
            }
            if any(meant.values()):
                if pair[option] is None and len(values) == 1 == len(meant[values[0]]):
                    pair[option] = meant[values[0]][0]
                if chosen := pair[option]:
                    ours = [v for v in values if chosen.platform in (f.platform for f in meant[v])]
                    keep &= np.isin(cells.astype(object), ours)
                    if not ours:
                        problem = f"is {quoted(values[0])}, not {chosen.platform}"
                        raise InputError(path, f"the column {quoted(heading)} {problem}")
                elif len(values) > 1:
                    raise _mixed(path, heading, values, f"choose one with {option}")
                break
        else:
            if len(values) > 1:
                raise _mixed(path, heading, values, "give each a file of its own")
            table.ignored.append(heading)
    if not keep.all():
        said.append(f"{Path(path).name}: {(~keep).sum()} rows of other instruments are left out")
    return _keep(_without(table, prefix=WHO), keep), pair["--platform"], pair["--reference"]


def _mixed(path: PathLike, heading: str, values: list[str], advice: str) -> InputError:
    shown = " and ".join(map(quoted, values[:2]))
    return InputError(path, f"the column {quoted(heading)} mixes {shown}; {advice}")


def _verdicts(path: PathLike, table: Table, name: str, words: Mapping[str, bool]) -> Array:
    cells = np.strings.lower(table.columns[name]).tolist()
    for row, cell in enumerate(cells):
        if cell not in words:
            problem = f"is not true or false, as the column {name} must be"
            raise bad_cell(path, table.lines[row], table.columns[name][row], problem)
    return np.array([words[cell] for cell in cells], bool)


def that_count(path: PathLike, table: Table, said: list[str]) -> Table:
    """The rows that the table itself does not reject."""
    keep, no = np.ones(table.lines.size, bool), _TRUTH | {"": False}
    if "good" in table.columns:
        keep &= _verdicts(path, table, "good", _TRUTH | _GOOD)
    if "bad" in table.columns:
        keep &= ~_verdicts(path, table, "bad", no)
    if "corrected" in table.columns and _verdicts(path, table, "corrected", no).any():
        raise InputError(
            path, "has rows that are corrected already; give the operator's own values"
        )
    if "weight" in table.columns:
        numbers = [plain_number(cell) or "nan" for cell in table.columns["weight"].tolist()]
        keep &= np.array([float(number.replace(",", ".")) != 0 for number in numbers])
        said.append(f"{Path(path).name}: its weights are not used, except that 0 rejects a row")
    for heading, cells in _marked(table, FLAG).items():
        values = _distinct(np.strings.lower(cells))
        if set(values) <= _GOOD.keys():
            keep &= _verdicts(path, table, FLAG + heading, _GOOD)
        elif len(values) > 1:
            advice = (
                f"say what it means with --column good={heading} (1 keeps a row) or "
                f"--column bad={heading} (1 rejects it), or else give --column ignore={heading}"
            )
            raise _mixed(path, heading, values, advice)
        else:
            table.ignored.append(heading)
    if not keep.any():
        raise InputError(path, "marks all its rows as bad")
    if not keep.all():
        said.append(f"{Path(path).name}: {(~keep).sum()} rows are marked as bad, and left out")
    return _keep(_without(table, "good", "bad", "corrected", "weight", prefix=FLAG), keep)


def with_one_time(path: PathLike, table: Table) -> Table:
    """The table with its date, time of day and zone joined in the column `time`."""
    given = {name: table.columns[name].tolist() for name in CLOCK if name in table.columns}
    clocks: list[str] = []
    if "time" in given and any(map(_TIME_OF_DAY.fullmatch, given["time"][:100])):
        if not ("date" in given or {"year", "month", "day"} <= given.keys()):
            raise bad_cell(path, table.lines[0], given["time"][0], "has no date; add a column date")
        clocks = [_COMPACT_TIME.sub(_with_colons, clock) for clock in given.pop("time")]
    if (times := given.pop("time" if "time" in given else "date", None)) is None:
        times = list(map("-".join, zip(*map(given.pop, ("year", "month", "day")), strict=True)))
    days = [_MIDNIGHT.sub("", time) for time in times]
    if not clocks and "hour" in given and not any(":" in day for day in days):
        parts = [given.pop(name, ["0"] * len(days)) for name in ("hour", "minute", "second")]
        clocks = [":".join(map(_two_digits, row)) for row in zip(*parts, strict=True)]
    if clocks:  # a row that lacks its time of day must not pass for midnight
        times = [f"{day} {clock or '?'}" for day, clock in zip(days, clocks, strict=True)]
    if zones := given.pop("zone", None):
        times = [_in_zone(time, zone) for time, zone in zip(times, zones, strict=True)]
    table.ignored.extend(given)
    rest = _without(table, *CLOCK)
    return replace(rest, columns=rest.columns | {"time": np.array(times, TEXT)})


def _with_colons(found: re.Match[str]) -> str:
    return ":".join(filter(None, found.groups()))


def _two_digits(cell: str) -> str:
    return re.sub(r"^\d\b", r"0\g<0>", cell.removesuffix(".0"))


def _in_zone(time: str, zone: str) -> str:
    zone = re.sub(r"^(?=\d)", "+", zone.removesuffix(".0"))
    return time if zone.upper() in ("", "Z", "UTC", "GMT", "+0") else f"{time} {zone}"


def in_long_form(path: PathLike, table: Table, imager: Imager | None) -> Table:
    """The table with a row for each collocation and channel."""
    unmarked = (name for name in table.columns if not name.startswith((WHO, FLAG)))
    named = {name: name.split(":") for name in unmarked if ":" in name}
    shared = _without(table, *named)
    channels: dict[str, dict[str, str]] = {}  # each one's columns, by quantity
    for name, (quantity, channel) in named.items():
        with contextlib.suppress(DataError):
            channel = imager.channel(channel).name if imager else channel.upper()
            if is_wide(table.columns):
                if channels.setdefault(channel, {}).setdefault(quantity, name) != name:
                    raise InputError(path, f"gives the {quantity} of {channel} twice")
                continue
        table.ignored.append(table.headings[name])
    if not is_wide(table.columns):
        return shared
    if not channels:
        known = ", ".join(channel.name for channel in imager.channels) if imager else ""
        raise InputError(path, f"its headings name none of the channels {known}")
    quantities = dict.fromkeys(quantity for own in channels.values() for quantity in own)
    for channel, own in channels.items():
        if lacks := [quantity for quantity in quantities if quantity not in own]:
            raise InputError(path, f"has no {lacks[0]} for {channel}; give it for all or for none")
    columns = {name: np.repeat(cells, len(channels)) for name, cells in shared.columns.items()}
    columns["channel"] = np.tile(np.array(list(channels), TEXT), table.lines.size)
    for quantity in quantities:
        cells = [table.columns[own[quantity]] for own in channels.values()]
        columns[quantity] = np.stack(cells, axis=1).ravel()
    used = {name for own in channels.values() for name in own.values()}
    units = {name: unit for name, unit in table.units.items() if name in used or name not in named}
    return replace(table, columns=columns, lines=np.repeat(table.lines, len(channels)), units=units)
