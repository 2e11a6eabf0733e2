"""What each heading of a match-up table stands for."""

import re
from collections.abc import Collection, Mapping
from functools import partial

from gsics_nb.basics.datasets import COLLOCATION_VARIABLES
from gsics_nb.errors import InputError, SettingsError
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import read_head
from gsics_nb.io.tables import workbooks
from gsics_nb.io.tables.delimited import MAX_TITLE_LINES, Table, read_table, squeezed

ROW, CELL, BAND = (
    [name for name, (dims, _, _) in COLLOCATION_VARIABLES.items() if dims == wanted]
    for wanted in (("collocation",), ("collocation", "channel"), ("channel",))
)
IN_KELVIN = {  # each with the radiance that it stands for
    "geo_tb": "geo_radiance",
    "leo_tb": "leo_radiance",
    "env_tb": "env_mean",
    "geo_tb_std": "geo_std",
    "env_tb_std": "env_std",
}
CLOCK = ("time", "date", "year", "month", "day", "hour", "minute", "second", "zone")
# These prefixes mark a column whose heading is kept: it says who saw the row, or judges the row.
WHO, FLAG = "who:", "flag:"

_MEANINGS = ("good", "bad", "weight", "units", "corrected", "day_night")
_NAMES = [*ROW, *CELL, *BAND, *IN_KELVIN, *CLOCK, *_MEANINGS, "channel", "collocation", "simulated"]
_ALIASES = {
    "latitude": "lat",
    "longitude": "lon",
    "time": "datetime timestamp time_utc utc_time",
    "date": "date_utc utc_date",
    "zone": "timezone tz utc_offset",
    "ascending": "node orbit_direction",
    "simulated": "synthetic",
    "good": "valid ok use keep accepted is_good is_valid",
    "bad": "invalid reject rejected exclude excluded outlier discard is_bad is_outlier",
    "units": "unit",
    "corrected": "gsics_corrected",
    **{name: name.replace("_tb", "_bt") for name in IN_KELVIN},
}
_KNOWN = {
    squeezed(spelt): name for name in _NAMES for spelt in [name, *_ALIASES.get(name, "").split()]
}
_BY_CHANNEL = sorted(
    (key for key, name in _KNOWN.items() if name in (*CELL, *IN_KELVIN, "geo_noise", "leo_noise")),
    key=len,
    reverse=True,
)
_WHO = re.compile(
    r"(geo|leo|monitored|reference|ref)?(platform|satellite|sat|spacecraft|instrument|sensor)"
    r"(name|id)?|reference|sounder|imager|monitored"
)
_VERDICT = re.compile(
    r"(?<![a-z])(flags?|flagged|qc|qa|qf|dqf|quality|status|(in)?valid|good|bad|rejected|mask)(?![a-z])"
)
_ADVICE = "; name a heading of your own as in --column geo_tb=HEADING"
_OF_THE_SCENE = re.compile("cloud|land|sea|surface|day|night|glint|ice")


def is_matchup_table(path: PathLike, encoding: str | None = None) -> bool:
    """Whether a file is meant as a match-up table, be it a sound one or not."""
    if workbooks.is_workbook(path):
        return any(map(_names_a_value, workbooks.sheets(path, MAX_TITLE_LINES).values()))
    return _names_a_value(read_head(path, encoding))


def _names_a_value(head: str) -> bool:
    return bool(re.search("(geo|leo)(radiance|tb|bt)", squeezed(head)))


def read_matchup_table(
    path: PathLike, encoding: str | None = None, columns: Mapping[str, str] | None = None
) -> Table:
    """The columns of a match-up table, still as text. A wide table's are named `quantity:channel`.

    `columns` gives, for a heading of the user's own, the name that it stands for, or `ignore`.
    """
    own = {squeezed(heading): _stated(name) for heading, name in (columns or {}).items()}
    read = partial(
        read_table, path, (), name_of=partial(_name_of, own), lacking=_lacking, advice=_ADVICE
    )
    if not workbooks.is_workbook(path):
        return read(encoding=encoding)
    tables, errors = {}, []
    for name, text in workbooks.sheets(path).items():
        try:
            tables[name] = read(text=text)
        except InputError as error:
            errors.append(InputError(path, f"sheet {name!r}: {error.cause}"))
            if _names_a_value(text[:65_536]) and "header" not in error.cause:
                raise errors[-1] from None
    if len(tables) > 1:
        names = " and ".join(map(repr, tables))
        raise InputError(path, f"has match-ups on the sheets {names}; give each a file of its own")
    if not tables:
        raise errors[0] if errors else InputError(path, "has no sheet")
    return tables.popitem()[1]


def _stated(name: str) -> str | None:
    if squeezed(name) == "ignore":
        return None
    if (found := _name_of({}, name)) is None:
        raise SettingsError(f"a match-up table has no column {name!r}; for example, it has geo_tb")
    return found


def _name_of(own: Mapping[str, str | None], heading: str) -> str | None:
    key = squeezed(heading)
    if key in own or key in _KNOWN:
        return own[key] if key in own else _KNOWN[key]
    if _WHO.fullmatch(key):
        return WHO + heading
    words = re.sub("([a-z])([A-Z])", r"\1 \2", heading).lower()
    if _VERDICT.search(words) and not _OF_THE_SCENE.search(words):
        return FLAG + heading
    for quantity in _BY_CHANNEL:
        if key.startswith(quantity) or key.endswith(quantity):
            channel = key.removeprefix(quantity).removesuffix(quantity)
            return f"{_KNOWN[quantity]}:{channel}"
    return None


def is_wide(names: Collection[str]) -> bool:
    """Whether the channels stand side by side, each in columns of its own."""
    return "channel" not in names and not {"geo_radiance", "geo_tb"} & set(names)


def _lacking(names: Collection[str]) -> list[str]:
    held = {name.partition(":")[0] for name in names} if is_wide(names) else set(names)
    lacks = [] if {"time", "date"} & held or {"year", "month", "day"} <= held else ["time"]
    for side in ("geo", "leo"):
        if not {f"{side}_radiance", f"{side}_tb"} & held:
            lacks.append(f"{side}_radiance (or {side}_tb)")
    return lacks
