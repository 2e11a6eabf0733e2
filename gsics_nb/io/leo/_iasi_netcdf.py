"""IASI Level 1C as EUMETSAT converts it to netCDF. The spectra are still counts."""

from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.core.names import spelling
from gsics_nb.errors import DataError
from gsics_nb.io.files.netcdf import NetcdfFile, attributes, cf_times, unpack
from gsics_nb.io.leo import _iasi
from gsics_nb.io.leo._clocks import after, without_strays
from gsics_nb.io.leo._granule import Granule, assemble, platform_among, require_size, span
from gsics_nb.io.leo._iasi import ACROSS, CHANNELS, SLOTS
from gsics_nb.io.leo._swath import any_good, blank_bands, by_line, columns_of, per_footprint
from gsics_nb.io.leo._variables import cache_one_layer, checked, column, numbers, swath_columns

FORMAT = "IASI L1C, netCDF"
SPECTRA = "gs_1c_spect"

_NAMES = {
    "latitude": "lat",
    "longitude": "lon",
    "zenith": "pixel_zenith_angle",
    "azimuth": "pixel_azimuth_angle",
    "solar_zenith": "pixel_solar_zenith_angle",
    "solar_azimuth": "pixel_solar_azimuth_angle",
}
_PLATFORM_ATTRIBUTES = ("platform", "platform_long_name", "spacecraft_id", "product_name", "source")


def platform_of(path: Path, file: netCDF4.Dataset) -> str:
    """Which Metop an open file is from."""
    attrs = {name.lower(): value for name, value in attributes(file).items()}
    return platform_among("IASI", *map(attrs.get, _PLATFORM_ATTRIBUTES), path.name)


def netcdf_granule(path: Path, file: netCDF4.Dataset) -> Granule:
    """The granule in an open file, from its header and times."""
    platform = platform_of(path, file)
    return Granule((path,), platform, "IASI", *span(_times(file, _lines(file))), FORMAT, _open)


def _lines(file: netCDF4.Dataset) -> int:
    shape = file[SPECTRA].shape
    if shape[1:-1] not in ((30, 4), (ACROSS,)) or shape[-1] > SLOTS:
        raise DataError(f"{SPECTRA} has the shape {shape}, not lines of 30 x 4 or 120 spectra")
    if shape[-1] < CHANNELS:
        raise DataError(
            f"holds only {shape[-1]} of IASI's {CHANNELS} channels, too few to convolve"
        )
    require_size(shape[0] * ACROSS)
    return shape[0]


def _times(file: netCDF4.Dataset, lines: int) -> Array:
    name = "measurement_date"
    variable = checked(file, name, lines * ACROSS)
    if " since " in str(attributes(variable).get("units", "")):
        times = cf_times(variable)
    else:
        times = after("2000-01-01", numbers(file, name, lines * ACROSS))
    return without_strays(per_footprint(name, times, lines, ACROSS))


def _grid(file: netCDF4.Dataset, lines: int) -> tuple[Array, Array, Array]:
    """The samples' numbers, wavenumbers and factors. A value may be repeated for each line."""

    def constant(name: str, usual: float) -> float:
        given = numbers(file, name, lines * ACROSS) if name in file.variables else np.empty(0)
        return float(np.median(given[given > 0])) if (given > 0).any() else usual

    first, step = constant("i_def_ns_first_1b", 2581), constant("i_def_spect_dwn1b", 25)
    step *= 100 if step < 1 else 1  # given in cm-1
    samples, wavenumber = _iasi.sample_numbers(step, first, first + CHANNELS - 1)

    def by_band(name: str) -> Array:
        values = numbers(file, f"i_def_scale_sond_{name}", lines * 10)
        return values.reshape(-1, values.shape[-1])[0]

    starts, powers = by_band("ns_first"), by_band("scale_factor")
    bands = int(constant("i_def_scale_sond_nb_scale", int((starts > 0).sum())))
    starts, powers = starts[:bands], powers[:bands]
    stated = "i_def_scale_sond_ns_last" in file.variables
    ends = by_band("ns_last")[:bands] if stated else np.r_[starts[1:] - 1, samples[-1]]
    return samples, wavenumber, _iasi.count_factors(samples, starts, ends, powers)


def _bad_bands(file: netCDF4.Dataset, lines: int, said: list[str]) -> Array:
    """The flags are looked for under their native names, in any case and with any underscores."""
    names = {spelling(name): name for name in file.variables}
    size = lines * ACROSS
    bad = np.zeros((size, 3), bool)
    if name := names.get("gqisflagqual"):
        flags = numbers(file, name, 3 * size)
        if flags.size == 3 * size and flags.shape[-1] != 3:
            flags = np.moveaxis(flags, flags.ndim - 1 - flags.shape[::-1].index(3), -1)
        bad |= _iasi.three_bands(flags, size)
    else:
        said.append("the IASI netCDF file has no GQisFlagQual: its spectra are not screened")
    for name in filter(None, map(names.get, ("degradedinstmdr", "degradedprocmdr"))):
        bad |= column(file, name, lines, ACROSS)[:, None] > 0
    return bad


def _open(granule: Granule) -> xr.Dataset:
    source = NetcdfFile(granule.files[0], FORMAT)
    said: list[str] = []
    with source.first_opened() as file:
        lines = _lines(file)
        columns = swath_columns(file, _NAMES, lines, ACROSS) | {"time": _times(file, lines)}
        samples, wavenumber, factors = _grid(file, lines)
        bad, packing = _bad_bands(file, lines, said), attributes(file[SPECTRA])
        counts = file[SPECTRA].dtype.kind == "i" and np.all(packing.get("scale_factor", 1) == 1)
        if not counts:
            raise DataError(f"{SPECTRA} does not hold plain counts, so its scaling is not known")
    edges = _iasi.band_edges(wavenumber)

    def read(rows: Array, wanted: Array) -> Array:
        spectra = np.empty((rows.size, samples.size), np.float32)
        with source.opened() as file:
            variable = file[SPECTRA]
            cache_one_layer(variable, variable.dimensions[0])
            group = 4 if variable.ndim == 4 else 1
            for line, place, within in by_line(rows, ACROSS):
                first, last = within[0] // group, within[-1] // group
                block = variable[line, first : last + 1].reshape(-1, variable.shape[-1])
                spectra[place] = unpack(block[within - first * group, : samples.size], packing)
        spectra *= factors
        blank_bands(spectra, bad[rows], edges)
        return columns_of(spectra, wanted)

    footprints = assemble(granule, read, wavenumber, columns | {"good": any_good(bad)}, said)
    footprints.set_close(source.close)
    return footprints
