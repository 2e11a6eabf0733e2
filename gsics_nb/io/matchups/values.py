"""The numbers of a match-up table: words that stand for them, their units and their ranges."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gsics_nb.basics.datasets import COLLOCATION_VARIABLES
from gsics_nb.basics.instruments import Channel
from gsics_nb.basics.radiance import RADIANCE_UNITS, Array, SensorPlanck
from gsics_nb.errors import InputError
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import quoted
from gsics_nb.io.matchups.headings import IN_KELVIN
from gsics_nb.io.stored import is_our_radiance_unit
from gsics_nb.io.tables.cells import TEXT, bad_cell, parse_numbers
from gsics_nb.io.tables.delimited import Table, squeezed
from gsics_nb.plumbing.plausible import impossible_means, impossible_spreads, wrong_level

_TRUTH = {"true": "1", "yes": "1", "false": "0", "no": "0"}
_WORDS = {
    "ascending": _TRUTH | {"ascending": "1", "a": "1", "descending": "0", "d": "0"},
    "surface": {"sea": "0", "ocean": "0", "land": "1", "ice": "2"},
    "simulated": _TRUTH,
    "day_night": {"day": "45", "d": "45", "night": "135", "n": "135"},  # as a solar zenith angle
}
_UNIT_STARTS = {"degree": ("deg",), "km": ("km", "kilomet"), "s": ("sec",), "K": ("kelvin",)}
_RANGES = {"latitude": (-90, 90), "solar_zenith": (0, 180), "ascending": (0, 1), "surface": (0, 2)}
_RANGES |= dict.fromkeys(("geo_zenith", "leo_zenith"), (-90, 90))  # some sign it by swath side
_RANGES |= dict.fromkeys(
    ("longitude", "geo_longitude", "geo_azimuth", "leo_azimuth", "solar_azimuth"), (-360, 360)
)
_FILLS = (-999.0, -999.9, -9999.0, -9999.9, -99999.0, -999999.0)
_NO_NUMBERS = ("time", "channel", "response_source", "collocation", "units")
_KELVIN = (100.0, 500.0)
_RADIANCES = ("geo_radiance", "leo_radiance", "env_mean")
_SPREADS = ("geo_std", "env_std", "temporal_std", "gap_uncertainty")


def numeric_columns(path: PathLike, table: Table, said: list[str]) -> dict[str, Array]:
    """Every column that holds numbers. A column without any value counts as absent."""
    texts = _one_of_each(table, said)
    units = [(name.partition(":")[0], unit) for name, unit in table.units.items()]
    if "units" in table.columns:
        name = "geo_radiance" if "geo_radiance" in texts else "geo_tb"
        units += [(name, unit) for unit in set(table.columns["units"].tolist())]
    for name, unit in units:
        if name in (*texts, "time"):
            _check_unit(path, name, unit)
    cells = [_without_words(column, _WORDS.get(name)) for name, column in texts.items()]
    columns = {}
    for name, values in zip(texts, parse_numbers(path, cells, table.lines), strict=True):
        if name in _RANGES:
            values[np.isin(values, _FILLS)] = np.nan
            low, high = _RANGES[name]
            if (outside := (values < low) | (values > high)).any():
                row = outside.argmax()
                problem = f"is outside the range of {name}, {low} to {high}"
                raise bad_cell(path, table.lines[row], texts[name][row], problem)
        if name == "coverage":  # not refused: a table may use that heading for cloud cover in %
            values[unusable := (values < 0) | (values > 1.001)] = np.nan  # 1, with rounding
            said += _about_missing(path, name, unusable)
        if not np.isnan(values).all():
            columns[name] = np.abs(values) if name.endswith("zenith") else values
        elif IN_KELVIN.get(name, name) in ("geo_radiance", "leo_radiance"):
            raise InputError(path, f"the column {name} holds no value")
    for name in {"longitude", "geo_longitude"} & columns.keys():
        columns[name] -= 360 * np.round(columns[name] / 360)
    if "collocation" in table.columns:
        columns["collocation"] = pd.factorize(table.columns["collocation"].astype(object))[0]
    return columns


def _one_of_each(table: Table, said: list[str]) -> dict[str, Array]:
    """The columns of numbers, each quantity as a radiance or else in kelvin."""
    texts = {name: cells for name, cells in table.columns.items() if name not in _NO_NUMBERS}
    for kelvin, radiance in IN_KELVIN.items():
        if kelvin in texts and radiance in texts:
            del texts[kelvin]
            table.ignored.append(kelvin)
    for spread in {"geo_std", "env_std"} & texts.keys() if "geo_tb" in texts else ():
        units = [u for name, u in table.units.items() if name.partition(":")[0] == spread]
        if all(squeezed(unit) in ("k", "kelvin") for unit in units):
            texts[spread.replace("_", "_tb_")] = texts.pop(spread)
            said += [f"{spread} stands beside temperatures, and is taken to be in K"] * (not units)
    return texts


def to_radiances(
    path: PathLike, columns: dict[str, Array], planck: SensorPlanck, said: list[str]
) -> None:
    """Replace the columns in kelvin by radiances. `planck` has each row's coefficients."""
    scene: dict[str, Array] = {}
    for name in (name for name in IN_KELVIN if name in columns):
        kelvin = columns.pop(name)
        if name.endswith("_std"):
            unusable = (kelvin < 0) | (kelvin > _KELVIN[0])
            mean = scene.get(name.removesuffix("_std"), scene.get("geo_tb"))
            mean = planck.temperature(columns["geo_radiance"]) if mean is None else mean
            values = kelvin * planck.derivative(mean)
        else:
            unusable = ~np.isnan(kelvin) & ~((kelvin >= _KELVIN[0]) & (kelvin <= _KELVIN[1]))
            if np.unique(kelvin[unusable]).size > np.unique(kelvin[~unusable & (kelvin > 0)]).size:
                typical = np.median(np.unique(kelvin[unusable]))
                raise InputError(path, f"{name} is typically {typical:.4g}; it must be in kelvin")
            scene[name] = np.where(unusable, np.nan, kelvin)
            values = planck.radiance(scene[name])
        columns[IN_KELVIN[name]] = np.where(unusable, np.nan, values)
        said += _about_missing(path, name, unusable)


def check_radiances(
    path: PathLike, columns: dict[str, Array], channels: Sequence[Channel], column: Array
) -> list[str]:
    """Refuse radiances in other units; turn fill values into NaN, and return notices of that."""
    said = []
    for name in (name for name in (*_RADIANCES, *_SPREADS) if name in columns):
        values = columns[name]
        unusable = np.isin(values, _FILLS)
        for index, channel in enumerate(channels):
            own = values[rows := column == index]
            if name in _SPREADS:
                unusable[rows] |= impossible_spreads(own, channel.planck)
            elif problem := wrong_level(own, channel):
                raise InputError(path, f"{name} {problem}")
            else:
                unusable[rows] |= impossible_means(own, channel.planck, channel.noise)
        values[unusable] = np.nan
        said += _about_missing(path, name, unusable)
    return said


def _about_missing(path: PathLike, name: str, unusable: Array) -> list[str]:
    return [
        f"{Path(path).name}: {unusable.sum()} values of {name} are fill values or "
        "impossible, and count as missing"
    ] * bool(unusable.any())


def _without_words(cells: Array, words: dict[str, str] | None) -> Array:
    if words is None:
        return cells
    codes, distinct = pd.factorize(cells.astype(object))
    return np.array([words.get(cell.lower(), cell) for cell in distinct], TEXT)[codes]


def _check_unit(path: PathLike, name: str, unit: str) -> None:
    expected = "K" if name in IN_KELVIN else COLLOCATION_VARIABLES.get(name, ((), "", ""))[1]
    key = squeezed(unit)
    if name == "time":
        expected = "UTC"
        fits = any(part in key for part in ("utc", "gmt", "iso", "yy", "date", "hh"))
    elif expected == RADIANCE_UNITS:
        fits = is_our_radiance_unit(unit) or key == "ru"
    else:
        starts = _UNIT_STARTS.get("degree" if expected.startswith("degree") else expected)
        fits = starts is None or key.startswith(starts) or key in (expected.lower(), "n", "e")
    if key and not fits:
        raise InputError(path, f"{name} is given in {quoted(unit)}; it must be in {expected}")
