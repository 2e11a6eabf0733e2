"""Match-up tables: collocations as people keep them, in CSV or a workbook."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gsics_nb import notices
from gsics_nb.basics.datasets import PLANCK_VARIABLES, collocation_dataset
from gsics_nb.basics.geometry import solar_angles
from gsics_nb.basics.instruments import Channel, Imager, Sounder
from gsics_nb.basics.radiance import Array, SensorPlanck
from gsics_nb.basics.surface import surface_type
from gsics_nb.errors import DataError, InputError, SettingsError
from gsics_nb.instruments.completing import convolved_noise
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.files.text import quoted
from gsics_nb.io.matchups import rows as matchup_rows
from gsics_nb.io.matchups.headings import BAND, CELL, ROW, read_matchup_table
from gsics_nb.io.matchups.values import check_radiances, numeric_columns, to_radiances
from gsics_nb.io.stored import checked_times
from gsics_nb.io.tables.cells import bad_cell
from gsics_nb.io.tables.dates import parse_times
from gsics_nb.io.tables.delimited import Table, squeezed, write_columns
from gsics_nb.settings import preset, settings_attribute

COLUMNS = ("time", "channel", "geo_radiance", "leo_radiance", "geo_std")
UNKNOWN_REFERENCE = "unknown"


class TableOptions(NamedTuple):
    """What the user says about match-up tables; see `read_collocations`."""

    imager: Imager | None
    sounder: Sounder | None
    date_order: str | None
    encoding: str | None
    columns: Mapping[str, str] | None


def read_matchups(path: PathLike, options: TableOptions) -> xr.Dataset:
    """One match-up table as collocations, completed from the instruments' tables."""
    table, said = read_matchup_table(path, options.encoding, options.columns), list[str]()
    if not table.lines.size:
        raise InputError(path, "has a header but no rows")
    given = options.imager, options.sounder
    table, imager, sounder = matchup_rows.of_one_pair(path, table, *given, said)
    if imager is None:
        raise SettingsError(f"{path} is a match-up table: name its imager with --platform")
    table = matchup_rows.with_one_time(path, matchup_rows.that_count(path, table, said))
    table = matchup_rows.in_long_form(path, table, imager)
    channels, column = _channels(path, table, imager)
    numbers = numeric_columns(path, table, said)
    numbers["time"] = parse_times(path, table.columns["time"], table.lines, options.date_order)

    constants = _constants(imager, sounder, channels)
    for name in set(BAND) & numbers.keys():
        stated = _stated_constant(path, name, numbers[name], column, channels)
        constants[name] = np.where(np.isnan(stated), constants.get(name, np.nan), stated)
    planck = (constants[name][column] for name in PLANCK_VARIABLES)
    to_radiances(path, numbers, SensorPlanck(*planck), said)
    numbers.setdefault("geo_std", np.full(column.size, np.nan))
    said += [*imager.notices, *check_radiances(path, numbers, channels, column)]
    numbers, column = _without_repeats(path, numbers, column, said)
    _work_out(path, numbers, said)
    said += _about_ignored(table.ignored, numbers)
    if sounder is None:
        said.append("no --reference was given: the sounder is unknown and its noise is taken as 0")
    elif "leo_noise" not in numbers:
        said += sounder.notices
    collocations = collocation_dataset(
        _by_collocation(numbers, column, len(channels)) | constants,
        channels=[channel.name for channel in channels],
        attrs=_attributes(path, imager, sounder, numbers),
    )
    notices.note(collocations, *said)
    return collocations


def _without_repeats(
    path: PathLike, columns: dict[str, Array], column: Array, said: list[str]
) -> tuple[dict[str, Array], Array]:
    repeats = pd.DataFrame(columns | {"channel": column}).duplicated().to_numpy()
    if repeats.any():
        is_footprint = {"latitude", "longitude"} <= columns.keys()
        outcome = "counted once" if is_footprint else "kept, since they give no position"
        said.append(f"{Path(path).name}: {repeats.sum()} rows repeat an earlier one; {outcome}")
        if is_footprint:
            return {name: values[~repeats] for name, values in columns.items()}, column[~repeats]
    return columns, column


def _work_out(path: PathLike, columns: dict[str, Array], said: list[str]) -> None:
    """Add what follows from a row's time and place, as `collocate` does."""
    time, stated = columns["time"], columns.pop("day_night", None)
    if {"latitude", "longitude"} <= columns.keys():
        place = columns["latitude"], columns["longitude"]
        known = np.isfinite(sum(place))
        found = {"surface": np.where(known, surface_type(*np.nan_to_num(place)), np.nan)}
        if (time != time.astype("M8[D]")).any():  # dates alone say nothing about the Sun
            found["solar_zenith"], found["solar_azimuth"] = solar_angles(time, *place)
        for name, values in found.items():
            columns[name] = np.where(np.isnan(own := columns.get(name, np.nan)), values, own)
    if stated is not None and "solar_zenith" not in columns:
        if not np.isin(stated[np.isfinite(stated)], (45, 135)).all():
            raise InputError(path, "the column day_night must hold the words day and night")
        columns["solar_zenith"] = stated
        said.append("solar_zenith is modelled from day_night: 45 degrees by day, 135 by night")


def _attributes(
    path: PathLike, imager: Imager, sounder: Sounder | None, columns: dict[str, Array]
) -> dict[str, Any]:
    attrs: dict[str, Any] = {
        "platform": imager.platform,
        "instrument": imager.instrument,
        "reference_platform": sounder.platform if sounder else UNKNOWN_REFERENCE,
        "reference_instrument": sounder.instrument if sounder else UNKNOWN_REFERENCE,
        "settings": settings_attribute(preset(imager.preset)),
        "table_max_time": imager.max_time,
        "refresh_time": imager.refresh_time,
        "inputs": Path(path).name,
        "simulated": int(_is_simulated(path, columns)),
    }
    if sounder:
        attrs["footprint_km"] = sounder.footprint_km
    if imager.latest_local_time is not None:
        attrs["latest_local_time"] = imager.latest_local_time
    return attrs


def write_matchups(collocations: xr.Dataset, path: PathLike) -> Path:
    """Write collocations as a match-up table, without their spectra, pixel boxes and settings."""
    if missing := [name for name in COLUMNS if name not in collocations.variables]:
        raise DataError(f"these are not collocations: they lack {', '.join(missing)}")
    names = dict.fromkeys([*COLUMNS, *CELL, *ROW, *BAND])
    del names["response_source"]
    sizes = {dim: collocations.sizes[dim] for dim in ("collocation", "channel")}
    variables = {n: collocations.variables[n] for n in names if n in collocations.variables}
    times = checked_times(variables["time"].values, "collocation's time")
    unit = next(u for u in ("s", "ms", "us", "ns") if (times == times.astype(f"M8[{u}]")).all())
    text = np.datetime_as_string(times, unit, "UTC")  # type: ignore[call-overload]
    variables["time"] = xr.Variable("collocation", text)
    if collocations.attrs.get("simulated"):
        variables["simulated"] = xr.Variable((), 1)
    columns = {name: variable.set_dims(sizes).values.flat for name, variable in variables.items()}
    return write_columns(columns, path)


def _channels(path: PathLike, table: Table, imager: Imager) -> tuple[list[Channel], Array]:
    """The channels in the imager's order, and the index among them of each row."""
    if "channel" not in table.columns:
        if len(imager.channels) > 1:
            raise InputError(path, f"lacks the column channel, and {imager.platform} has several")
        return list(imager.channels), np.zeros(table.lines.size, int)
    codes, spellings = pd.factorize(table.columns["channel"].astype(object))
    found = []
    for index, spelling in enumerate(spellings):
        try:
            found.append(imager.channel(spelling))
        except DataError:
            known = ", ".join(channel.name for channel in imager.channels)
            problem = f"is not an infrared channel of {imager.platform}, which has {known}"
            line = table.lines[np.argmax(codes == index)]
            raise bad_cell(path, line, spelling, problem) from None
    names = [channel.name for channel in imager.channels if channel.name in {c.name for c in found}]
    column = np.array([names.index(channel.name) for channel in found])[codes]
    return [imager.channel(name) for name in names], column


def _by_collocation(columns: dict[str, Array], column: Array, channels: int) -> dict[str, Array]:
    """From long form to (collocation, channel).

    Rows that agree in time, place and angles are one collocation. Where many do, as when times
    are whole days, the k-th row of each channel goes with the k-th of the others.
    """
    shared = [name for name in (*ROW, "collocation") if name in columns]
    frame = pd.DataFrame({name: columns[name] for name in shared})
    group = frame.groupby(shared, sort=False, dropna=False).ngroup().to_numpy()
    turn = frame.groupby(group * channels + column, sort=False).cumcount().to_numpy()
    row, distinct = pd.factorize(group * len(group) + turn)
    values = {}
    for name in (name for name in (*ROW, *CELL) if name in columns):
        if name in ROW:
            values[name] = np.empty(len(distinct), columns[name].dtype)
            values[name][row] = columns[name]
        else:
            values[name] = np.full((len(distinct), channels), np.nan)
            values[name][row, column] = columns[name]
    return values


def _constants(
    imager: Imager, sounder: Sounder | None, channels: list[Channel]
) -> dict[str, Array]:
    def of(channel: Channel) -> dict[str, Any]:
        return {
            "central_wavenumber": channel.planck.wavenumber,
            "alpha": channel.planck.alpha,
            "beta": channel.planck.beta,
            "std_scene_tb": channel.std_scene_tb,
            "geo_noise": channel.noise,
            "leo_noise": convolved_noise(sounder, channel) if sounder else 0,
            "max_std_clear": channel.max_std_clear,
            "max_std_cloudy": channel.max_std_cloudy,
            "max_normality": channel.max_normality,
            "target_pixels": np.prod(imager.target) / imager.oversampling,
            "env_pixels": np.prod(imager.environment) / imager.oversampling,
        }

    rows = [of(channel) for channel in channels]
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]}


def _stated_constant(
    path: PathLike, name: str, cells: Array, column: Array, channels: list[Channel]
) -> Array:
    """A channel constant that the table states itself, in place of the instrument's."""
    values = np.full(len(channels), np.nan)
    for index, channel in enumerate(channels):
        stated = np.unique(cells[(column == index) & np.isfinite(cells)])
        if stated.size > 1:
            raise InputError(
                path,
                f"{name} must be one value for each channel, but is both {stated[0]:g} and "
                f"{stated[-1]:g} for {channel.name}; rename the column if it means something else",
            )
        if stated.size:
            values[index] = stated[0]
    return values


def _is_simulated(path: PathLike, columns: dict[str, Array]) -> bool:
    marks = columns.get("simulated", np.zeros(1)) > 0
    if marks.any() and not marks.all():
        raise InputError(path, "mixes simulated rows with real ones")
    return bool(marks.any())


def _about_ignored(headings: list[str], present: dict[str, Array]) -> list[str]:
    absent = {squeezed(name): name for name in (*ROW, *CELL) if name not in present}
    said, others = [], []
    for heading in headings:
        if close := difflib.get_close_matches(squeezed(heading[:60]), absent, 1, 0.75):
            meant = absent[close[0]]
            said.append(f"the column {heading!r} is not used; if it is {meant}, rename it")
        else:
            others.append(quoted(heading))
    shown = ", ".join(others[:12]) + " and more" * (len(others) > 12)
    return said + [f"these columns are not used: {shown}"] * bool(others)
