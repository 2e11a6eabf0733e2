"""Reading the variables of a sounder's netCDF file, each after a check of its size."""

import math
from collections.abc import Mapping

import netCDF4

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import chunk_shape, values_of
from gsics_nb.io.leo._swath import per_footprint

_CACHE_BYTES = 144 * 2**20


def checked(file: netCDF4.Dataset, name: str, most: int) -> netCDF4.Variable:
    """A variable that must exist and hold 1 to `most` values."""
    if name not in file.variables:
        raise DataError(f"lacks the variable {name}")
    variable = file.variables[name]
    if not 0 < math.prod(variable.shape) <= most:
        raise DataError(f"{name} has the shape {variable.shape}, which does not fit the spectra")
    chunk_shape(variable)
    return variable


def numbers(file: netCDF4.Dataset, name: str, most: int) -> Array:
    """A whole variable of at most `most` values, unpacked, with NaN where it is missing."""
    return values_of(checked(file, name, most))


def column(file: netCDF4.Dataset, name: str, lines: int, across: int) -> Array:
    """A variable as one number for each footprint."""
    return per_footprint(name, numbers(file, name, lines * across), lines, across)


def swath_columns(
    file: netCDF4.Dataset, names: Mapping[str, str], lines: int, across: int
) -> dict[str, Array]:
    """Places and angles by footprint. Only latitude, longitude and zenith have to be there."""
    return {
        ours: column(file, theirs, lines, across)
        for ours, theirs in names.items()
        if theirs in file.variables or ours in ("latitude", "longitude", "zenith")
    }


def cache_one_layer(variable: netCDF4.Variable, along: str) -> None:
    """Keep the chunks that hold one index of `along`, so that reading on unpacks each once."""
    chunks = chunk_shape(variable)
    if not chunks:
        return
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    count = math.prod(-(-sizes[name] // chunks[name]) for name in sizes if name != along)
    size = count * math.prod(chunks.values()) * variable.dtype.itemsize + 1024
    wanted = (size, min(max(10 * count + 1, 1009), 100_003), 0.0)
    if size <= _CACHE_BYTES and variable.get_var_chunk_cache() != wanted:
        variable.set_var_chunk_cache(*wanted)
