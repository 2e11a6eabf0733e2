"""CrIS Level 1B as NASA delivers it, in netCDF."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import NetcdfFile, attributes, unpack
from gsics_nb.io.leo import _cris
from gsics_nb.io.leo._clocks import from_tai93, without_strays
from gsics_nb.io.leo._cris import ACROSS, DETECTORS, GUARDS, STEPS
from gsics_nb.io.leo._granule import Granule, assemble, platform_among, require_size, span
from gsics_nb.io.leo._swath import any_good
from gsics_nb.io.leo._variables import cache_one_layer, column, numbers, swath_columns

FORMAT = "CrIS L1B, NASA netCDF"
SPECTRA = {f"rad_{band.lower()}": band for band in _cris.BANDS}

_NAMES = {
    "latitude": "lat",
    "longitude": "lon",
    "zenith": "sat_zen",
    "azimuth": "sat_azi",
    "solar_zenith": "sol_zen",
    "solar_azimuth": "sol_azi",
}
_PLATFORM_ATTRIBUTES = ("product_name_platform", "platform", "product_name")
_DO_NOT_USE = 2  # 0 is best and 1 is good


def nasa_granule(path: Path, file: netCDF4.Dataset) -> Granule:
    """The granule in an open file, from its header and times."""
    times = _times(file, _lines(file))
    platform = platform_among("CrIS", *map(attributes(file).get, _PLATFORM_ATTRIBUTES), path.name)
    return Granule((path,), platform, "CrIS", *span(times), FORMAT, _open)


def _lines(file: netCDF4.Dataset) -> int:
    shapes = [file[name].shape for name in SPECTRA if name in file.variables]
    if any(shape[:-1] != (*shapes[0][:1], STEPS, DETECTORS) for shape in shapes):
        raise DataError(f"its spectra have the shapes {shapes}, not lines of 30 x 9 spectra")
    require_size(shapes[0][0] * ACROSS)
    return shapes[0][0]


def _times(file: netCDF4.Dataset, lines: int) -> Array:
    name = "obs_time_tai93"  # its units attribute reads as UTC, which it is not
    return without_strays(from_tai93(column(file, name, lines, ACROSS)))


def _grid(file: netCDF4.Dataset, name: str) -> Array:
    """A band's wavenumbers without the guards: the file's own, or else the nominal ones."""
    axis, stored = name.replace("rad", "wnum"), file[name].shape[-1]
    nominal = _cris.science_grid(SPECTRA[name], stored)
    if axis not in file.variables:
        return nominal
    stated = numbers(file, axis, stored)[GUARDS:-GUARDS]
    if stated.shape != nominal.shape or not (np.abs(stated - nominal) < 0.1).all():
        raise DataError(f"{axis} is not the grid of CrIS with two guard channels at each end")
    return stated


def _bad_band(file: netCDF4.Dataset, name: str, lines: int, said: list[str]) -> Array:
    flag = f"{name}_qc"
    if flag not in file.variables:
        said.append(f"the CrIS file has no {flag}: that band is not screened")
        return np.zeros(lines * ACROSS, bool)
    return ~(column(file, flag, lines, ACROSS) < _DO_NOT_USE)


def _open(granule: Granule) -> xr.Dataset:
    source = NetcdfFile(granule.files[0], FORMAT)
    with source.first_opened() as file:
        lines, names = _lines(file), [name for name in SPECTRA if name in file.variables]
        said = [f"the CrIS file has no {SPECTRA[n]} band" for n in SPECTRA if n not in names]
        columns = swath_columns(file, _NAMES, lines, ACROSS) | {"time": _times(file, lines)}
        grids = [_grid(file, name) for name in names]
        bad = np.stack([_bad_band(file, name, lines, said) for name in names], axis=1)
        packing = [attributes(file[name]) for name in names]

    def read_steps(band: int, line: int, steps: slice) -> Array:
        with source.opened() as file:
            variable = file[names[band]]
            cache_one_layer(variable, variable.dimensions[0])
            return unpack(variable[line, steps], packing[band])

    read = _cris.apodised_reader(read_steps, [grid.size for grid in grids], bad)
    columns["good"] = any_good(bad)
    footprints = assemble(granule, read, np.concatenate(grids), columns, said)
    footprints.set_close(source.close)
    return footprints
