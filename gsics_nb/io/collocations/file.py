"""One collocation file: CF netCDF-4, with a format version."""

import json
import math
import re
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import COLLOCATION_VARIABLES, collocation_dataset
from gsics_nb.basics.radiance import Array
from gsics_nb.core.atomic import atomic_path
from gsics_nb.errors import DataError, InputError
from gsics_nb.io import stored
from gsics_nb.io.files.netcdf import cf_times
from gsics_nb.io.files.paths import PathLike
from gsics_nb.io.tables.dates import DATE_RANGE, in_range
from gsics_nb.notices import say
from gsics_nb.plumbing.filtering import has_edited_weights

MAX_ROWS = 20_000_000
MAX_VALUES = 1_000_000_000
REQUIRED = ("time", "geo_radiance", "leo_radiance", "geo_std")
BULKY = ("spectrum", "box")

_KIND = "gsics-nb collocations"
_OF_THE_FILE = ("Conventions", "title", "history", "format", "format_version")
_OUR_CLOCK = re.compile(r"seconds since (\d{4}-\d\d-\d\d) 00:00:00")
_STANDARD_NAMES = {
    "time": "time",
    "latitude": "latitude",
    "longitude": "longitude",
    "solar_zenith": "solar_zenith_angle",
    "solar_azimuth": "solar_azimuth_angle",
}


def write_collocations(collocations: xr.Dataset, path: PathLike) -> Path:
    """Write collocations, with or without rows, as one netCDF file."""
    if missing := [name for name in REQUIRED if name not in collocations.variables]:
        raise DataError(f"these are not collocations: they lack {', '.join(missing)}")
    if has_edited_weights(collocations):
        say("a collocation file holds no weights, so the edited ones are not stored; use a rule")
    contents = _contents(collocations)
    sizes: dict[str, int] = {}
    for dims, values, _ in contents.values():
        sizes.update(zip(dims, values.shape, strict=True))
    try:
        _check_sizes(path, sizes, sum(values.size for _, values, _ in contents.values()))
    except InputError as error:
        raise DataError(f"too much for one file: the Dataset {error.cause}") from None
    pair = " against ".join(
        str(collocations.attrs.get(name, "unknown")) for name in ("platform", "reference_platform")
    )
    simulated = "Simulated collocations" if collocations.attrs.get("simulated") else "Collocations"
    if twin := collocations.attrs.get("twin"):
        simulated, pair = "Twin collocations", f"{pair}, {twin}"
    header = {"software": stored.SOFTWARE} | collocations.attrs | {
        "Conventions": "CF-1.8",
        "title": f"{simulated} of {pair}",
        "history": f"written by {stored.SOFTWARE}",
        "format": _KIND,
        "format_version": stored.FORMAT_VERSION,
    }  # fmt: skip
    with atomic_path(path) as temporary, netCDF4.Dataset(temporary, "w") as file:
        file.setncatts(stored.storable(header))
        for dim, size in sizes.items():
            file.createDimension(dim, size)
        variables = {}
        for name, (dims, values, attrs) in contents.items():  # all before any values: faster
            may_be_missing = values.dtype.kind == "f" and name not in ("time", "wavenumber")
            variables[name] = file.createVariable(
                name, values.dtype, dims, fill_value=np.nan if may_be_missing else False,
                fletcher32=name in REQUIRED and values.size > 0,
            )  # fmt: skip
            variables[name].setncatts(attrs)
        file.set_auto_maskandscale(False)
        for name, (_, values, _) in contents.items():
            if values.size:
                variables[name][...] = values
    return Path(path)


def holds_collocations(file: netCDF4.Dataset) -> bool:
    """Whether an open netCDF file is a collocation file."""
    return str(getattr(file, "format", "")) == _KIND


def read_open_file(path: PathLike, file: netCDF4.Dataset, spectra: bool = True) -> xr.Dataset:
    """The collocations in a file that `stored.opened` has opened."""
    attrs = stored.read_attributes(file)
    stored.check_version(path, attrs.get("format_version"))
    stored.check_settings(path, attrs)
    _check_counts(path, attrs)
    if missing := [name for name in (*REQUIRED, "channel_name") if name not in file.variables]:
        raise InputError(path, f"lacks the variable {', '.join(missing)}")
    unwanted = () if spectra else BULKY
    names = [n for n in COLLOCATION_VARIABLES if n in file.variables and n not in unwanted]
    sizes = {name: len(dim) for name, dim in file.dimensions.items()}
    shapes = {name: file.variables[name].dimensions for name in names}
    for name, dims in shapes.items():
        if dims[: 1 if name == "response_source" else None] != COLLOCATION_VARIABLES[name][0]:
            raise InputError(path, f"{name} has the dimensions {dims}")
    total = sum(math.prod(sizes[dim] for dim in dims) for dims in shapes.values())
    _check_sizes(path, sizes, total)
    channels = stored.read_strings(path, file.variables["channel_name"])
    if len(set(channels)) != sizes["channel"] or len(channels) != sizes["channel"]:
        raise InputError(path, "does not name each channel once")
    values = {name: _read(path, name, file.variables[name]) for name in names}
    attrs = {name: value for name, value in attrs.items() if name not in _OF_THE_FILE}
    collocations = collocation_dataset(values, channels=channels, attrs=attrs)
    if "spectrum" in values:
        wavenumber = file.variables["wavenumber"][...]
        collocations.coords["wavenumber"] = "wavenumber", wavenumber, {"units": "cm-1"}
    return collocations


def _read(path: PathLike, name: str, variable: Any) -> Array:
    if name == "time":
        return _read_time(path, variable)
    if name == "response_source":
        return np.array(stored.read_strings(path, variable), str)
    return stored.read_numbers(variable)


def _read_time(path: PathLike, variable: Any) -> Array:
    if origin := _OUR_CLOCK.fullmatch(str(variable.units)):  # exactly as written, unlike cf_times
        seconds = variable[...]
        known = np.abs(seconds) < 7.3e9  # 230 years
        whole = np.floor(np.where(known, seconds, 0))
        fraction = np.round(np.where(known, seconds - whole, np.nan) * 1e9).astype("m8[ns]")
        start = np.datetime64(origin[1]) + whole.astype("m8[s]")
        times = np.where(in_range(start), start, np.datetime64("NaT")) + fraction
    else:
        times = cf_times(variable)
    if not in_range(times).all():
        raise InputError(path, f"time has values that are missing or outside {DATE_RANGE}")
    return times


def _check_sizes(path: PathLike, sizes: dict[str, int], values: int) -> None:
    stored.check_size(path, "collocations", sizes["collocation"], MAX_ROWS)
    stored.check_size(path, "channels", sizes["channel"], stored.MAX_CHANNELS)
    stored.check_size(path, "values", max(values, *sizes.values()), MAX_VALUES)


def _check_counts(path: PathLike, attrs: dict[str, Any]) -> None:
    try:
        sum(json.loads(attrs.get("counts", "{}")).values())
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(path, "its attribute counts is not a JSON object of numbers") from None


def _contents(collocations: xr.Dataset) -> dict[str, stored.Variable]:
    """The dimensions, values and attributes of each variable in the file."""
    present = collocations.variables
    channels = stored.characters(present["channel"].values.tolist())
    contents: dict[str, stored.Variable] = {
        "channel_name": (("channel", "channel_name_length"), channels, stored.CHANNEL_NAME)
    }
    if "spectrum" in present:
        if "wavenumber" not in present:
            raise DataError("spectra cannot be stored without the coordinate wavenumber")
        described = {"long_name": "wavenumber of the sounder's channel", "units": "cm-1"}
        wavenumber = present["wavenumber"].values.astype(float)
        contents["wavenumber"] = ("wavenumber",), wavenumber, described
    place = [name for name in ("time", "latitude", "longitude") if name in present]
    for name, (dims, units, meaning) in COLLOCATION_VARIABLES.items():
        if name not in present:
            continue
        if set(present[name].dims) != set(dims):
            raise DataError(f"{name} has the dimensions {present[name].dims}, not {dims}")
        values = present[name].transpose(*dims).values
        attrs = {"long_name": meaning} | ({"units": units} if units else {})
        if name in _STANDARD_NAMES:
            attrs["standard_name"] = _STANDARD_NAMES[name]
        if name not in place:
            labels = place * ("collocation" in dims) + ["channel_name"] * ("channel" in dims)
            attrs["coordinates"] = " ".join(labels)
        if name == "time":
            # Counted from the first day, a double keeps nanoseconds for over a month.
            times = stored.checked_times(values, "collocation's time")
            origin = times.min().astype("M8[D]") if times.size else np.datetime64("1970-01-01")
            values = (times - origin) / np.timedelta64(1, "s")
            attrs |= {"units": f"seconds since {origin} 00:00:00", "calendar": "standard"}
        elif name == "response_source":
            dims, values = (*dims, "source_length"), stored.characters(values.tolist())
        elif values.dtype != np.float32:
            values = values.astype(float)
        contents[name] = dims, values, attrs
    return contents
