"""The numbers of a match-up table: words that stand for them, their units and their ranges."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gsics_nb._checks import HOTTEST_K, impossible, wrong_level
from gsics_nb.basics.datasets import COLLOCATION_VARIABLES
from gsics_nb.basics.instruments import Channel
from gsics_nb.basics.radiance import RADIANCE_UNITS, Array
from gsics_nb.errors import InputError
from gsics_nb.io.cells import TEXT, bad_cell, parse_numbers
from gsics_nb.io.paths import PathLike
from gsics_nb.io.stored import is_our_radiance_unit
from gsics_nb.io.tables import Table, squeezed
from gsics_nb.io.text import quoted

_TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_WORDS = {
    "ascending": _TRUTH | {"ascending": "1", "a": "1", "descending": "0", "d": "0"},
    "surface": {"sea": "0", "ocean": "0", "land": "1", "ice": "2"},
    "simulated": _TRUTH,
}
_UNIT_STARTS = {"degree": ("deg",), "km": ("km", "kilomet"), "s": ("sec",), "K": ("kelvin",)}
_RANGES = {"latitude": (-90, 90), "solar_zenith": (0, 180), "ascending": (0, 1), "surface": (0, 2)}
_RANGES |= dict.fromkeys(("geo_zenith", "leo_zenith"), (-90, 90))  # some sign it by swath side
_RANGES |= dict.fromkeys(
    ("longitude", "geo_longitude", "geo_azimuth", "leo_azimuth", "solar_azimuth"), (-360, 360)
)
_FILLS = (-999.0, -999.9, -9999.0, -9999.9, -99999.0, -999999.0)
_RADIANCES = ("geo_radiance", "leo_radiance", "env_mean")
_SPREADS = ("geo_std", "env_std", "temporal_std", "gap_uncertainty")


def numeric_columns(path: PathLike, table: Table) -> dict[str, Array]:
    """Every column that holds numbers. A column without any value counts as absent."""
    for name, unit in table.units.items():
        _check_unit(path, name, unit)
    names = [
        n for n in table.columns if n not in ("time", "channel", "response_source", "collocation")
    ]
    cells = [_without_words(table.columns[name], _WORDS.get(name)) for name in names]
    columns = {}
    for name, values in zip(names, parse_numbers(path, cells, table.lines), strict=True):
        if name in _RANGES:
            values[np.isin(values, _FILLS)] = np.nan
            low, high = _RANGES[name]
            if (outside := (values < low) | (values > high)).any():
                row = outside.argmax()
                problem = f"is outside the range of {name}, {low} to {high}"
                raise bad_cell(path, table.lines[row], table.columns[name][row], problem)
        if not np.isnan(values).all():
            columns[name] = np.abs(values) if name.endswith("zenith") else values
        elif name in ("geo_radiance", "leo_radiance", "geo_std"):
            raise InputError(path, f"the column {name} holds no value")
    for name in {"longitude", "geo_longitude"} & columns.keys():
        columns[name] -= 360 * np.round(columns[name] / 360)
    if "collocation" in table.columns:
        columns["collocation"] = pd.factorize(table.columns["collocation"].astype(object))[0]
    return columns


def check_radiances(
    path: PathLike, columns: dict[str, Array], channels: Sequence[Channel], column: Array
) -> list[str]:
    """Refuse radiances in other units; turn fill values into NaN, and return notices of that."""
    hottest = np.array([channel.planck.radiance(HOTTEST_K) for channel in channels])[column]
    said = []
    for name in (name for name in (*_RADIANCES, *_SPREADS) if name in columns):
        values = columns[name]
        values[unusable := np.isin(values, _FILLS)] = np.nan
        if name in _RADIANCES:
            for index, channel in enumerate(channels):
                if problem := wrong_level(values[column == index], channel):
                    raise InputError(path, f"{name} {problem}")
        unusable |= impossible(values, hottest) | ((values < 0) & (name in _SPREADS))
        values[unusable] = np.nan
        if unusable.any():
            said.append(
                f"{Path(path).name}: {unusable.sum()} values of {name} are fill values or "
                "impossible, and count as missing"
            )
    return said


def _without_words(cells: Array, words: dict[str, str] | None) -> Array:
    if words is None:
        return cells
    codes, distinct = pd.factorize(cells.astype(object))
    return np.array([words.get(cell.lower(), cell) for cell in distinct], TEXT)[codes]


def _check_unit(path: PathLike, name: str, unit: str) -> None:
    expected = COLLOCATION_VARIABLES.get(name, ((), "", ""))[1]
    key = squeezed(unit)
    if name == "time":
        expected, fits = "UTC", any(part in key for part in ("utc", "gmt", "iso", "yy", "date"))
    elif expected == RADIANCE_UNITS:
        fits = is_our_radiance_unit(unit) or key == "ru"
    else:
        starts = _UNIT_STARTS.get("degree" if expected.startswith("degree") else expected)
        fits = starts is None or key.startswith(starts) or key in (expected.lower(), "n", "e")
    if key and not fits:
        raise InputError(path, f"{name} is given in {quoted(unit)}; it must be in {expected}")
