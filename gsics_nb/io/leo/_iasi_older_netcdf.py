"""IASI Level 1C in the netCDF that EUMETSAT made until 2018, named `*_eps_o_l1.nc`."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import NetcdfFile, attributes, cf_times, unpack
from gsics_nb.io.leo._clocks import without_strays
from gsics_nb.io.leo._granule import Granule, assemble, require_size, span
from gsics_nb.io.leo._iasi import ACROSS, CHANNELS, SLOTS
from gsics_nb.io.leo._iasi_netcdf import platform_of
from gsics_nb.io.leo._swath import by_line, columns_of, per_footprint
from gsics_nb.io.leo._variables import cache_one_layer, checked, numbers, swath_columns

FORMAT = "IASI L1C, older netCDF"
SPECTRA = "spectral_radiance"

_NAMES = {
    "latitude": "lat",
    "longitude": "lon",
    "zenith": "satellite_zenith_angle",
    "azimuth": "satellite_azimuth_angle",
    "solar_zenith": "solar_zenith_angle",
    "solar_azimuth": "solar_azimuth_angle",
}
_UNSCREENED = "no quality flag of this older IASI netCDF is known: its spectra are not screened"


def is_older_iasi(file: netCDF4.Dataset) -> bool:
    """Whether an open file is meant as this format."""
    return {SPECTRA, "scale_factor", "wavenumber"} <= file.variables.keys()


def older_granule(path: Path, file: netCDF4.Dataset) -> Granule:
    """The granule in an open file, from its header and times."""
    times = span(_times(file, _lines(file)))
    return Granule((path,), platform_of(path, file), "IASI", *times, FORMAT, _open)


def _lines(file: netCDF4.Dataset) -> int:
    shape = file[SPECTRA].shape
    if shape[1:-1] != (ACROSS,) or not CHANNELS <= shape[-1] <= SLOTS:
        raise DataError(f"{SPECTRA} has the shape {shape}, not lines of 120 whole IASI spectra")
    require_size(shape[0] * ACROSS)
    return shape[0]


def _times(file: netCDF4.Dataset, lines: int) -> Array:
    """`time` counts seconds from an attribute of its own, if its units name no origin."""
    variable = checked(file, "time", lines * ACROSS)
    attrs = attributes(variable)
    units = str(attrs.get("units", ""))
    if "gsics_reference_time" in attrs:
        units = f"seconds since {attrs['gsics_reference_time']}"
    return without_strays(per_footprint("time", cf_times(variable, units), lines, ACROSS))


def _open(granule: Granule) -> xr.Dataset:
    source = NetcdfFile(granule.files[0], FORMAT)
    with source.first_opened() as file:
        lines, packing = _lines(file), attributes(file[SPECTRA])
        columns = swath_columns(file, _NAMES, lines, ACROSS) | {"time": _times(file, lines)}
        per_metre, divisor = (numbers(file, name, SLOTS) for name in ("wavenumber", "scale_factor"))
        if not per_metre.shape == divisor.shape == file[SPECTRA].shape[-1:]:
            raise DataError(f"its wavenumber and scale_factor do not fit {SPECTRA}")
        used = np.flatnonzero((per_metre > 0) & (divisor > 0))
        if used.size < CHANNELS or (np.diff(per_metre[used]) <= 0).any():
            raise DataError(f"does not give IASI's {CHANNELS} wavenumbers, each with its scale")
    factors = (1e5 / divisor[used]).astype(np.float32)  # from W m-2 sr-1 (m-1)-1

    def read(rows: Array, wanted: Array) -> Array:
        spectra = np.empty((rows.size, used.size), np.float32)
        with source.opened() as file:
            variable = file[SPECTRA]
            cache_one_layer(variable, variable.dimensions[0])
            for line, place, within in by_line(rows, ACROSS):
                block = variable[line, within[0] : within[-1] + 1]
                spectra[place] = unpack(block[within - within[0]][:, used], packing)
        return columns_of(spectra * factors, wanted)

    footprints = assemble(granule, read, per_metre[used] / 100, columns, [_UNSCREENED])
    footprints.set_close(source.close)
    return footprints
